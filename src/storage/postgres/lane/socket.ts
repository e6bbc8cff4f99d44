import type { Socket } from 'node:net';
import type { ConnectionLine, HandedSocket } from '../../connections.js';
import { dial, type Dial } from '../connecting/dial.js';

/** A confined lane has no network. The host connects for it, and hands the socket over by Node's IPC. */
function handedOver(ask: () => void): Dial {
  const waiting: { resolve(socket: Socket): void; reject(error: Error): void }[] = [];
  process.on('message', ({ problem, code }: HandedSocket, handle) => {
    const socket = handle as Socket | undefined;
    // They all lead to the same server, so it does not matter who gets which.
    const waiter = waiting.shift();
    if (socket) waiter?.resolve(socket.on('error', () => undefined));
    else
      waiter?.reject(
        Object.assign(new Error(problem ?? 'the host could not hand over a socket'), { code }),
      );
  });
  return () =>
    new Promise((resolve, reject) => {
      waiting.push({ resolve, reject });
      ask();
    });
}

/** Every socket that a lane has to the database comes from here, and only after a grant. */
export function socketsFrom(host: ConnectionLine | undefined): Dial {
  return host?.askForSocket ? handedOver(host.askForSocket) : dial;
}
