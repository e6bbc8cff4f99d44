// The messages between the host and a lane. A route's body, and the rows of a `core` call,
// travel beside their message.
import type { ConnectionEvent, ConnectionOrder } from '../storage/connections.js';
import type { Fault } from '../storage/database.js';
import type { AnswerOf, Ask } from './asks.js';
import type { LaneCall, LogLine, Outcome } from './calls.js';
import type { LaneSetup } from './setup.js';

/** The lane's end of its socket to the host. */
export const CHANNEL_FD = 3;

/** What a lane may log in one second. */
export const LOG_LIMITS = { lines: 5000, chars: 2 * 1024 * 1024 } as const;

export interface CallMessage {
  readonly type: 'call';
  readonly id: number;
  readonly call: LaneCall;
  /** When the call must be over, and how long that allowed it. */
  readonly deadline: number;
  readonly timeoutMs: number;
  /** Set on a call sent ahead of a free VM: with none by this time, it is `busy`. */
  readonly startBy?: number;
  /** Part of a series on one VM: it is `busy` unless the call before it succeeded without a pause. */
  readonly follows?: true;
  readonly trace?: true;
  /** `dynamic_code` is approved. It travels with the call because `load` runs where Lua cannot wait. */
  readonly mayLoadCode?: true;
}

/** About the database connections that the host grants. Transfer lanes use both too. */
export interface ConnectionNote {
  readonly type: 'connection';
  readonly event: ConnectionEvent;
  readonly cause?: string | undefined;
}

export interface ConnectionReply {
  readonly type: 'connection';
  readonly order: ConnectionOrder;
}

export type ToLane =
  | { readonly type: 'setup'; readonly setup: LaneSetup }
  | CallMessage
  | ConnectionReply
  | { readonly type: 'answer'; readonly id: number; readonly answer: AnswerOf<Ask> }
  | { readonly type: 'ping' };

export type ToHost =
  | ConnectionNote
  | { readonly type: 'result'; readonly id: number; readonly outcome: Outcome<unknown> }
  | { readonly type: 'log'; readonly line: LogLine }
  | { readonly type: 'ask'; readonly id: number; readonly call: number; readonly ask: Ask }
  /** A confined lane cannot see its size, and says 0. */
  | { readonly type: 'pong'; readonly rssBytes: number; readonly cpuMs: number }
  /** The lane is about to block on behalf of this call. */
  | { readonly type: 'blocking'; readonly id: number }
  /** This call has been given back time that others on its lane took. */
  | { readonly type: 'extended'; readonly id: number; readonly deadline: number }
  /** The machine's storage failed one of its statements. */
  | { readonly type: 'storage'; readonly fault: Fault }
  /** A confined lane wants the socket for a connection that it has been granted. */
  | { readonly type: 'dial' }
  /** A call that has ended may have added tasks. */
  | { readonly type: 'tasks' }
  /** The lane retains so much memory that it should be replaced. */
  | { readonly type: 'recycle' };
