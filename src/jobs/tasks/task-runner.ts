import { Delay } from '../../pool/background/delay.js';
import type { Notices } from '../../pool/background/notices.js';
import { MAX_DOUBTS, MAX_ERROR_CHARS, verdictOn } from '../../pool/background/retries.js';
import type { Semaphore } from '../../pool/background/semaphore.js';
import type { PluginLog } from '../../pool/plugin-log.js';
import type { PluginPool } from '../../pool/plugin-pool.js';
import type { Failure } from '../../protocol/calls.js';
import { cut } from '../../protocol/cut.js';
import type { TaskSpec } from '../../protocol/registrations.js';
import type { ClaimedTask, TaskSettlement } from '../../protocol/tasks.js';

/** Past a task's wait for a VM and its timeout, time for its lane to be killed. */
const LEASE_GRACE_MS = 5000;
const ABANDONED = `the server or its lane stopped ${MAX_DOUBTS} times while this task ran`;

/** A running version of a plugin, and its approved tasks. */
export interface ActiveTasks {
  readonly pool: PluginPool;
  readonly log: PluginLog;
  readonly specs: readonly TaskSpec[];
}

export interface RunnerOptions {
  readonly timeoutMs: number;
  /** Whether other nodes may run the same tasks. */
  readonly shared: boolean;
  /** Tasks run only when asked to, and a retry does not wait. */
  readonly manual: boolean;
  readonly slots: Semaphore;
  readonly notices: Notices;
}

/** How a stretch of work ended. */
export interface Drained {
  readonly succeeded: number;
  /** Of the first task that failed for good. */
  readonly error: string | undefined;
  /** Null: nothing waits. A Failure: the lane could not say. */
  readonly next: number | null | Failure;
}

/** Runs one plugin's due tasks on this node, one after the other. */
export class TaskRunner {
  readonly #plugin: string;
  readonly #options: RunnerOptions;
  readonly #leaseMs: number;
  #active: ActiveTasks | undefined;
  #current: { pool: PluginPool; name: string; delay: Delay } | undefined;
  /** Kept until a lane has stored it, so that an outage does not make a task run twice. */
  #unsettled: TaskSettlement | undefined;
  /** For requests that went ahead of their turns. */
  readonly #owed = new Set<symbol>();

  constructor(plugin: string, options: RunnerOptions) {
    this.#plugin = plugin;
    this.#options = options;
    this.#leaseMs = options.shared ? 2 * options.timeoutMs + LEASE_GRACE_MS : 0;
  }

  get active(): ActiveTasks | undefined {
    return this.#active;
  }

  get hasUnsettled(): boolean {
    return this.#unsettled !== undefined;
  }

  /** A task that has begun goes on, unless it is waiting for a rate limit and may no longer run. */
  retarget(active: ActiveTasks | undefined): void {
    this.#active = active;
    const current = this.#current;
    if (current && !this.#specOf(current.pool, current.name)) current.delay.giveUp();
  }

  /** Resolves when no task is due, or the version has been replaced. Calls must not overlap. */
  async drain({ pool, log }: ActiveTasks): Promise<Drained> {
    const { timeoutMs } = this.#options;
    let succeeded = 0;
    let error: string | undefined;
    // The version that ran a task must still be there to settle it.
    pool.hold();
    try {
      for (;;) {
        const lease = await pool.lease('background', timeoutMs);
        if ('kind' in lease) return { succeeded, error, next: lease };
        const mayClaim = this.#active?.pool === pool && this.#owed.size === 0;
        const names = mayClaim ? (this.#active?.specs.map(({ name }) => name) ?? []) : [];
        const turn = await lease.run(
          { kind: 'task-turn', settle: this.#unsettled, names, leaseMs: this.#leaseMs },
          { timeoutMs },
        );
        if (!turn.ok) return { succeeded, error, next: turn.failure };
        this.#unsettled = undefined;
        if ('dueInMs' in turn.value)
          return { succeeded, error, next: mayClaim ? turn.value.dueInMs : 0 };
        const { left } = (this.#unsettled = await this.#run(pool, log, turn.value.task));
        if (!left) succeeded++;
        else if (left.retryInMs === undefined) error ??= left.error;
      }
    } finally {
      pool.release();
    }
  }

  async #run(pool: PluginPool, log: PluginLog, task: ClaimedTask): Promise<TaskSettlement> {
    const { attempts, doubts, name, id } = task;
    const leave = (retryInMs: number | undefined, error?: string): TaskSettlement => ({
      task,
      left: { attempts, doubts, retryInMs, error },
    });
    if (doubts >= MAX_DOUBTS) {
      log.write({ level: 'error', message: `task ${name} (${id}) failed: ${ABANDONED}` });
      return leave(undefined, ABANDONED);
    }
    const retries = this.#specOf(pool, name)?.retries ?? 0;
    const failure = await this.#call(pool, task);
    if (failure === 'not-run') return leave(0);
    if (!failure) return { task };
    log.failure(`task ${name} (${id})`, failure);
    const verdict = verdictOn(task, failure, retries);
    const error = cut(log.clean(failure.message), MAX_ERROR_CHARS);
    const retryInMs = this.#options.manual ? verdict.retryInMs && 0 : verdict.retryInMs;
    return { task, left: { ...verdict, retryInMs, error } };
  }

  /** `not-run` also stands for a run that was ended while it waited for a rate limit. */
  async #call(pool: PluginPool, task: ClaimedTask): Promise<Failure | 'not-run' | undefined> {
    const { timeoutMs, slots, notices } = this.#options;
    const plugin = this.#plugin;
    if (!(await slots.acquire(plugin, AbortSignal.timeout(timeoutMs / 2)))) return 'not-run';
    const lease = await pool.lease('background', timeoutMs / 2);
    if ('kind' in lease || !this.#specOf(pool, task.name)) {
      if (!('kind' in lease)) lease.cancel();
      slots.release(plugin);
      return 'not-run';
    }
    const delay = new Delay({
      plugin,
      slots,
      holdUp: () => {
        const debt = Symbol();
        this.#owed.add(debt);
        return () => this.#owed.delete(debt);
      },
      waits: (why) => {
        lease.standAside();
        notices.tell(plugin, 'delayed', { level: 'warn', message: `tasks wait: ${why}` });
      },
    });
    this.#current = { pool, name: task.name, delay };
    const call = { kind: 'task', task, leaseMs: this.#leaseMs } as const;
    const outcome = await lease.run(call, { timeoutMs, patience: delay });
    this.#current = undefined;
    delay.end();
    if (outcome.ok) return undefined;
    return delay.interrupted ? 'not-run' : outcome.failure;
  }

  #specOf(pool: PluginPool, task: string): TaskSpec | undefined {
    if (this.#active?.pool !== pool) return undefined;
    return this.#active.specs.find(({ name }) => name === task);
  }
}
