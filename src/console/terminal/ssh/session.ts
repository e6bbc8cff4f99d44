import type { ServerChannel, Session } from 'ssh2';
import { printable } from '../../../protocol/printable.js';
import type { Size } from '../../../protocol/ui.js';
import { Console } from '../console.js';
import type { Server } from '../page.js';
import { parseScreenPath } from '../screen-path.js';

/** Below this, ssh2 would cut each frame into countless packets. */
const LEAST_PACKET_BYTES = 256;

export interface SessionContext {
  readonly server: Promise<Server>;
  readonly user: string;
  /** Aborted when the connection or the server closes. */
  readonly signal: AbortSignal;
  failed(error: Error): void;
}

/** Runs the console on a session. ssh2 refuses every request that has no listener here. */
export function serveSession(session: Session, context: SessionContext): void {
  const env: Record<string, string> = {};
  let size: Size | undefined;
  let running: Console | undefined;
  let over = false;
  const stop = (): void => {
    over = true;
    running?.quit();
  };
  context.signal.addEventListener('abort', stop);
  session.on('close', () => {
    context.signal.removeEventListener('abort', stop);
    stop();
  });

  async function run(channel: ServerChannel, command: string): Promise<void> {
    const screen = command.trim() === '' ? undefined : parseScreenPath(command);
    const first = size;
    if (!first) throw new Error('the console needs a terminal; use ssh -t');
    const { packetSize } = channel.outgoing as { packetSize: number };
    if (packetSize < LEAST_PACKET_BYTES) throw new Error("the client's packet size is too small");
    const server = await context.server;
    if (over) return;
    const terminal = { input: channel, output: channel, env, size: () => size ?? first };
    running = new Console({ server, user: context.user, screen, terminal });
    await running.closed.catch((error: Error) => {
      context.failed(error);
      throw new Error("the console failed; see the server's log");
    });
  }

  function start(channel: ServerChannel | undefined, command: string): void {
    if (!channel) return;
    channel.on('error', stop).stderr.on('error', stop);
    const end = (status: number): void => {
      channel.exit(status);
      channel.end();
    };
    run(channel, command).then(
      () => end(0),
      ({ message }: Error) => channel.stderr.write(`${printable(message)}\r\n`, () => end(1)),
    );
  }

  // A request that wants no reply comes without `accept`.
  session.on('pty', (accept: (() => void) | undefined, _reject, info) => {
    size = { width: info.cols, height: info.rows };
    env.TERM = (info as { term?: string }).term ?? '';
    accept?.();
  });
  session.on('env', (accept: (() => void) | undefined, _reject, { key, val }) => {
    if (key === 'COLORTERM' || key === 'NO_COLOR') env[key] = val;
    accept?.();
  });
  session.on('window-change', (accept: (() => void) | undefined, _reject, info) => {
    size &&= { width: info.cols, height: info.rows };
    running?.resized();
    accept?.();
  });
  session.on('shell', (accept) => start(accept(), ''));
  session.on('exec', (accept, _reject, { command }) => start(accept(), command));
}
