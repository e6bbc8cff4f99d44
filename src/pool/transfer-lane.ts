import type { Socket } from 'node:net';
import { getPriority, setPriority } from 'node:os';
import { Channel } from '../protocol/channel.js';
import { now } from '../protocol/clock.js';
import { CHANNEL_FD } from '../protocol/messages.js';
import type {
  FromTransfer,
  ToTransfer,
  TransferOutcome,
  TransferResults,
  TransferSetup,
  TransferTask,
} from '../protocol/transfer.js';
import { unlimited, type ConnectionBudget, type SendOrder } from '../storage/connections.js';
import { howItEnded, spawnTransferLane } from './child.js';

const MAX_STDERR_LENGTH = 8192;
/** On a busy machine, a lane that only reads gets about a third of the share that the host does. */
const READER_NICENESS = 5;

export interface TransferOptions extends Omit<TransferSetup, 'deadline'> {
  readonly timeoutMs: number;
  /** What to do about a task that is out of time. */
  readonly advice?: string | undefined;
  /** Ends the task with nothing changed, unless it has begun to commit. */
  readonly signal: AbortSignal;
  /** The open file of an export or import. */
  readonly spoolFd?: number | undefined;
  readonly connections?: ConnectionBudget | undefined;
}

/** Does one task in a process of its own. Resolves once that has ended, and its locks with it. */
export function runTransfer<Task extends TransferTask>(
  task: Task,
  { timeoutMs, advice, signal, spoolFd, connections, ...setup }: TransferOptions,
): Promise<TransferOutcome<TransferResults[Task['kind']]>> {
  type Outcome = TransferOutcome<TransferResults[Task['kind']]>;
  const child = spawnTransferLane(setup, spoolFd);
  // An import keeps the plugin's writes waiting, so it must not be slowed.
  if (task.kind !== 'import' && task.kind !== 'modulacms') giveWay(child.pid);
  let outcome: Outcome | undefined;
  let committing = false;
  let stderr = '';

  const stop = (message: string): void => {
    if (committing) return;
    outcome ??= { ok: false, problem: { kind: 'unavailable', message } };
    child.kill('SIGKILL');
  };
  const abandon = (): void => stop('the client went away');
  const late = `it took more than ${timeoutMs / 1000} s${advice ? `; ${advice}` : ''}`;
  const timer = setTimeout(() => stop(late), timeoutMs);
  signal.addEventListener('abort', abandon);
  if (signal.aborted) abandon();

  // There is no socket when the spawn failed for want of file descriptors.
  const socket = child.stdio?.[CHANNEL_FD] as Socket | undefined;
  if (socket) {
    socket.on('error', () => undefined);
    const send: SendOrder = (order) => channel.send({ type: 'connection', order });
    const account = connections?.account(setup.plugin, send) ?? unlimited(send);
    child.on('close', () => account.close());
    const channel: Channel<ToTransfer, FromTransfer> = new Channel(socket, (message) => {
      if (message.type === 'connection') return account.report(message.event, message.cause);
      if (outcome) return;
      if (message.type === 'prepared') {
        committing = true;
        channel.send({ type: 'commit' });
      } else {
        outcome = message.outcome as Outcome;
        socket.end();
      }
    });
    channel.send({ type: 'task', task, setup: { ...setup, deadline: now() + timeoutMs } });
  }
  child.stderr?.on('data', (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(0, MAX_STDERR_LENGTH);
  });

  return new Promise((resolve) => {
    const end = (how: string): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', abandon);
      const detail = /^(\w*Error|FATAL ERROR): .*/m.exec(stderr)?.[0];
      const message = committing
        ? `the lane ${how} while it committed; look at the table to see whether the rows are there`
        : `the lane ${how}${detail ? `: ${detail}` : ''}`;
      resolve(outcome ?? { ok: false, problem: { kind: 'failed', message } });
    };
    child.on('error', (error: NodeJS.ErrnoException) => end(`could not run (${error.code})`));
    child.on('close', (code, killedBy) => end(howItEnded(code, killedBy)));
  });
}

function giveWay(pid: number | undefined): void {
  try {
    if (pid !== undefined) setPriority(pid, Math.min(getPriority() + READER_NICENESS, 19));
  } catch {
    // It has ended already, or the system forbids this. It works at any priority.
  }
}
