import type { AnswerOf, Ask } from '../../protocol/asks.js';
import type { LogLevel, Trace } from '../../protocol/calls.js';
import type { LaneSetup } from '../../protocol/setup.js';
import type { Fault } from '../../storage/database.js';
import type { DataSession } from '../data/session.js';
import type { Meter } from '../lua/index.js';
import type { Phase } from './phase.js';
import type { PluginVm } from './plugin-vm.js';

/** One run of plugin code, as the Lua API sees it. */
export interface Call {
  readonly phase: Phase;
  readonly setup: LaneSetup;
  readonly vm: PluginVm;
  /** On the clock of `protocol/clock.ts`. A hook's moves on while other calls have the thread. */
  readonly deadline: number;
  /** Set it when the host lets the call down. If a hook then fails, that is not counted against it. */
  hindered: boolean;
  /** Whether the host's limits delay its requests, where they refuse those of other calls. */
  readonly patient: boolean;
  /** How many writes through `content` have led to this call. */
  depth: number;
  /** Set it on adding a task. The host hears of that when the call ends, and so after any commit. */
  enqueued: boolean;
  /** Whether `dynamic_code` was approved when the call was sent. */
  readonly mayLoadCode: boolean;
  readonly requestId: string | undefined;
  readonly meter: Meter;
  readonly trace: Trace | undefined;
  /** The plugin's stored data. Opened on first use; released when the call ends, however it ends. */
  readonly data: DataSession;
  /** Waits for an answer that the host may delay, and moves `deadline` on by as long as it did. */
  unhurried<Answer extends { waitedMs?: number }>(answer: Promise<Answer>): Promise<Answer>;
  /** From now on only `unhurried` moves `deadline`. */
  fixDeadline(): void;
  readonly storageFault: Fault | undefined;
  /** The machine's storage failed a statement. This hinders the call, and tells the host. */
  storageFailed(fault: Fault): void;
  /** Takes from the op budget, or raises. */
  spend(ops: number): void;
  log(level: LogLevel, message: string, fields?: Record<string, string>): void;
  /** Call `requireWait` first. */
  ask<Question extends Ask>(question: Question): Promise<AnswerOf<Question>>;
  /**
   * Call before native work that may block past the deadline, such as a scan in SQLite. It sends
   * the results that wait in this lane, and tells the host whom to blame should it have to kill it.
   */
  beforeBlocking(): void;
}
