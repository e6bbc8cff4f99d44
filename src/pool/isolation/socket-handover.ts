// Gives a lane that has no network its sockets to the database. They are passed as descriptors, so
// no query goes through the host.
import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { HandedSocket } from '../../storage/connections.js';

/** All that Node in the lane says on that channel: that a descriptor has arrived, or has not. */
const RECEIPT = /^\{"cmd":"NODE_HANDLE_N?ACK"\}\n$/;

interface ChannelHandle {
  onread(chunk: ArrayBuffer | undefined): void;
}

/**
 * Only Node's own IPC can pass a descriptor, and it trusts the child: a line that is no JSON would
 * be an uncaught error in the host. So its reader is shown receipts alone. That reader is not
 * public, and this throws on a Node that has it elsewhere.
 */
export function guardChannel(child: ChildProcess, refuse: () => void): void {
  const key = Object.getOwnPropertySymbols(child).find(
    ({ description }) => description === 'kChannelHandle',
  );
  const handle = key && (Reflect.get(child, key) as ChannelHandle | null);
  // The spawn failed, which the child reports by itself.
  if (!handle && !child.connected) return;
  if (typeof handle?.onread !== 'function')
    throw new Error(`Node ${process.version} cannot safely hand a socket to a lane`);
  const read = handle.onread.bind(handle);
  handle.onread = (chunk) =>
    !chunk || RECEIPT.test(Buffer.from(chunk).toString('latin1')) ? read(chunk) : refuse();
}

/** Never rejects: the lane hears why it gets none. */
export async function handOver(child: ChildProcess, dial: () => Promise<Socket>): Promise<void> {
  const ignore = (): void => undefined;
  try {
    const socket = await dial();
    // Node closes the host's copy once the lane has its own, but not if the lane has ended.
    const close = (): void => void socket.destroy();
    child.once('close', close);
    child.send({} satisfies HandedSocket, socket, { keepOpen: true }, () => {
      child.off('close', close);
      close();
    });
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    child.send({ problem: message || code, code } satisfies HandedSocket, ignore);
  }
}
