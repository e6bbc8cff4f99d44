import type { AnswerOf, Ask } from '../protocol/asks.js';
import { MAX_STRETCH, type LogLevel, type LogLine, type Trace } from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import type { CallMessage } from '../protocol/messages.js';
import type { LaneSetup } from '../protocol/setup.js';
import type { Fault } from '../storage/database.js';
import type { Call } from './call/call.js';
import type { DataSession, DataStore } from './data/session.js';
import type { HostLink } from './host-link.js';
import { Abort, LuaError, type Meter, type Task } from './lua/index.js';
import type { Phase } from './call/phase.js';
import type { PluginVm } from './call/plugin-vm.js';
import { planFor } from './runners/plan.js';

const SLICE_MS = 2;
/** Well within the grace that the host allows past a deadline. */
const ANNOUNCE_MS = 250;
/** A hook that lost more than this share of its time to other calls did not have its full time. */
const LOST_SHARE = 0.1;
const MAX_LOG_LINES = 1000;
/** Memory is read each slice, and in between once this much has been asked for. */
const UNREAD_BYTES = 256 * 1024;

/** What the runs of a lane share. */
export interface LaneContext {
  readonly setup: LaneSetup;
  readonly host: HostLink;
  readonly store: DataStore;
  /** Throws an Abort if `run` must end to keep the lane within its memory. */
  checkMemory(run: Run, wanted: number): void;
}

/** A call in progress on a VM, with its deadline, its budgets and its share of the thread. */
export class Run implements Call, Meter {
  readonly id: number;
  readonly phase: Phase;
  readonly setup: LaneSetup;
  deadline: number;
  readonly requestId: string | undefined;
  readonly meter: Meter = this;
  readonly trace: Trace | undefined;
  readonly task: Task<unknown>;
  /** The memory that the lane gained while this call was running. */
  grownBytes = 0;
  /** Set while it waits: fires at the deadline. */
  timer: NodeJS.Timeout | undefined;
  /** Set while it waits for a slice: how long the lane had run other calls by then. */
  othersRanMs: number | undefined;
  hindered = false;
  depth = 0;
  enqueued = false;
  storageFault: Fault | undefined;
  /** While the host has the say on how long it waits, its deadline does not end it. */
  clockStopped = false;
  readonly #lane: LaneContext;
  readonly #shared: DataSession | undefined;
  #own: DataSession | undefined;
  /** The furthest that `deadline` may move, and what the host takes it to be. */
  #latest: number;
  #announced: number;
  /** Time that other calls took, and that could not be given back. */
  #lostMs = 0;
  #ops = 0;
  #logLines = 0;
  #sliceEnd = 0;
  #nextUpkeep = 0;
  #unreadBytes = 0;

  /** `loading` is the session of a load, which outlives the call. */
  constructor(
    lane: LaneContext,
    readonly message: CallMessage,
    readonly vm: PluginVm,
    loading: DataSession | undefined,
  ) {
    const { phase, body } = planFor(message.call);
    this.#lane = lane;
    this.#shared = loading;
    this.id = message.id;
    this.phase = phase;
    this.setup = lane.setup;
    this.deadline = this.#announced = message.deadline;
    const stretch = message.call.kind === 'hook' ? MAX_STRETCH - 1 : 0;
    this.#latest = message.deadline + stretch * message.timeoutMs;
    this.requestId = message.call.kind === 'route' ? message.call.requestId : undefined;
    this.trace = message.trace && { logs: [], ops: [] };
    this.task = vm.lua.start(body(this, lane.store), this);
  }

  get patient(): boolean {
    return this.phase === 'after_hook' || this.phase === 'task';
  }

  get mayLoadCode(): boolean {
    return this.message.mayLoadCode === true;
  }

  get data(): DataSession {
    return this.#shared ?? (this.#own ??= this.#lane.store.session());
  }

  /** Whether enough was allocated that the lane should look at its memory when this call ends. */
  get allocated(): boolean {
    return this.grownBytes + this.#unreadBytes >= UNREAD_BYTES / 4;
  }

  beginSlice(at: number): void {
    this.#nextUpkeep = this.#sliceEnd = at + SLICE_MS;
  }

  /** Gives a hook back `ms` that other calls took. */
  credit(ms: number): void {
    const due = this.deadline + Math.max(0, ms);
    this.deadline = Math.min(this.#latest, due);
    this.#lostMs += due - this.deadline;
    if (this.deadline - this.#announced < ANNOUNCE_MS) return;
    this.#announced = this.deadline;
    this.#lane.host.extended(this.id, this.deadline);
  }

  async unhurried<Answer extends { waitedMs?: number }>(answer: Promise<Answer>): Promise<Answer> {
    this.clockStopped = true;
    const { waitedMs = 0 } = await answer;
    this.clockStopped = false;
    // The host has moved its own copy of the deadline.
    this.#announced += waitedMs;
    this.#latest += waitedMs;
    this.credit(waitedMs);
    return answer;
  }

  fixDeadline(): void {
    this.#latest = this.deadline;
  }

  checkpoint(): boolean {
    const at = now();
    if (at < this.#nextUpkeep) return at >= this.#sliceEnd;
    // A stretch that cannot yield comes here again and again, so others' results still get out.
    this.#nextUpkeep = at + SLICE_MS;
    if (at >= this.deadline) throw this.timeout();
    this.#lane.host.flush();
    this.#lane.checkMemory(this, 0);
    return true;
  }

  allocate(bytes: number): void {
    if ((this.#unreadBytes += bytes) < UNREAD_BYTES) return;
    this.#unreadBytes = 0;
    if (now() >= this.deadline) throw this.timeout();
    this.#lane.checkMemory(this, bytes);
    this.grownBytes += bytes;
  }

  timeout(): Abort {
    const { call, timeoutMs } = this.message;
    if (call.kind === 'hook' && this.#lostMs > timeoutMs * LOST_SHARE) this.hindered = true;
    return new Abort('timeout', `timed out after ${Math.round(timeoutMs)} ms`);
  }

  spend(ops: number): void {
    if (this.phase === 'migration') return;
    const inHook = this.phase === 'after_hook' || this.phase === 'before_hook';
    const budget = inHook ? this.setup.limits.hookMaxOps : this.setup.limits.maxOps;
    if ((this.#ops += ops) <= budget) return;
    throw new LuaError(
      `operation budget exceeded: more than ${budget} data operations in one call (${inHook ? 'plugin_hook_max_ops' : 'plugin_max_ops'})`,
    );
  }

  log(level: LogLevel, message: string, fields?: Record<string, string>): void {
    if (this.phase === 'manifest' || this.#logLines > MAX_LOG_LINES) return;
    const { requestId } = this;
    const line: LogLine =
      ++this.#logLines > MAX_LOG_LINES
        ? {
            level: 'warn',
            message: `log limit reached: over ${MAX_LOG_LINES} lines in one call; dropping the rest`,
            requestId,
          }
        : { level, message, fields, requestId };
    const chars = Object.values(line.fields ?? {}).reduce(
      (sum, value) => sum + value.length,
      line.message.length,
    );
    if (this.#lane.host.log(line, chars)) this.trace?.logs.push(line);
  }

  ask<Question extends Ask>(question: Question): Promise<AnswerOf<Question>> {
    return this.#lane.host.ask(this.id, question);
  }

  storageFailed(fault: Fault): void {
    this.hindered = true;
    if (!this.storageFault) this.#lane.host.storageFailed(fault);
    this.storageFault = fault;
  }

  beforeBlocking(): void {
    this.#lane.host.blocking(this.id);
  }

  /** Gives back what the call held. */
  release(): void {
    clearTimeout(this.timer);
    void this.#own?.release();
    if (this.enqueued) this.#lane.host.tasksAdded();
  }
}
