import type { Logger, PluginLog } from '../pool/plugin-log.js';
import type { PluginPool } from '../pool/plugin-pool.js';
import type { Failure } from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import type { JobSpec } from '../protocol/registrations.js';
import { DatabaseUnavailableError } from '../storage/database.js';
import { newUlid } from '../storage/ulid.js';
import type { JobRun } from './job-run.js';
import type { JobId, JobState, JobStore } from './job-store.js';

const RETRY_MS = 1000;
/** Timers know nothing of a clock that is set, or of a machine that sleeps. */
const LONGEST_SLEEP_MS = 60_000;
/** Past a job's timeout, time for its lane to be killed. Then the lock of a dead node is void. */
const LOCK_GRACE_MS = 5000;

/** An approved job of a running plugin. */
export interface ActiveJob extends JobId {
  readonly spec: JobSpec;
  /** Unix milliseconds. No tick before this is made up for. */
  readonly approvedAt: number;
  readonly pool: PluginPool;
  readonly log: PluginLog;
}

/** Why a job did not start: it is running, it has ceased to be active, or it got no VM. */
export type NotStarted =
  | { readonly reason: 'taken' | 'inactive' }
  | { readonly reason: 'no-vm'; readonly failure: Failure };

export interface SchedulerOptions {
  readonly store: JobStore;
  readonly logger: Logger;
  readonly node: string;
  readonly timeoutMs: number;
  /** Jobs run only through `runNow`. */
  readonly manual: boolean;
}

interface Watch {
  job: ActiveJob;
  timer?: NodeJS.Timeout;
}

const keyOf = ({ plugin, name }: JobId): string => `${plugin}/${name}`;

/** Runs jobs when they fall due. Every node does, and the database lets one of them have each tick. */
export class Scheduler {
  readonly #options: SchedulerOptions;
  readonly #work = new Set<Promise<unknown>>();
  #watches = new Map<string, Watch>();
  #closed = false;

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  /** Replaces everything in one step. A run that has begun goes on. */
  replace(jobs: readonly ActiveJob[]): void {
    const old = this.#watches;
    this.#watches = new Map();
    for (const job of this.#closed ? [] : jobs) {
      const known = old.get(keyOf(job));
      const same = known?.job.pool === job.pool && known.job.approvedAt === job.approvedAt;
      const watch = same ? known : { job };
      this.#watches.set(keyOf(job), watch);
      if (same) old.delete(keyOf(job));
      else this.#sleep(watch, 0);
    }
    for (const { timer } of old.values()) clearTimeout(timer);
  }

  /** What is stored of a job, and its next tick if it is active on this node. That may be overdue. */
  async status(id: JobId): Promise<{ state?: JobState; nextAt?: number }> {
    const state = await this.#options.store.read(id);
    const job = this.#watches.get(keyOf(id))?.job;
    return { state, nextAt: job && (await dueAt(job, state?.tickedAt ?? Date.now())) };
  }

  /** Runs a job outside its schedule, and resolves when it has ended. */
  async runNow(id: JobId): Promise<JobRun | NotStarted> {
    const job = this.#watches.get(keyOf(id))?.job;
    if (!job) return { reason: 'inactive' };
    return this.#tracked(this.#options.store.start(job).then(() => this.#run(job)));
  }

  /** Resolves when the runs that have begun are over and recorded. */
  async close(): Promise<void> {
    this.#closed = true;
    this.replace([]);
    await Promise.allSettled(this.#work);
  }

  #tracked<T>(work: Promise<T>): Promise<T> {
    this.#work.add(work);
    return work.finally(() => this.#work.delete(work));
  }

  #sleep(watch: Watch, ms: number): void {
    if (this.#options.manual || this.#watches.get(keyOf(watch.job)) !== watch) return;
    const attend = async (): Promise<void> => {
      const pause = await this.#tracked(this.#attend(watch.job)).catch((error: unknown) => {
        if (!(error instanceof DatabaseUnavailableError))
          this.#options.logger.error(
            { err: error, job: keyOf(watch.job) },
            'could not schedule a job; trying again',
          );
        return RETRY_MS;
      });
      this.#sleep(watch, pause);
    };
    watch.timer = setTimeout(() => void attend(), Math.min(ms, LONGEST_SLEEP_MS));
  }

  /** Runs the job if it is due. Resolves to how long it can then be left alone. */
  async #attend(job: ActiveJob): Promise<number> {
    const { store } = this.#options;
    const state = await store.read(job);
    if (!state) return store.start(job).then(() => 0);
    const wait = ((await dueAt(job, state.tickedAt)) ?? Infinity) - state.now;
    if (wait > 0) return wait;
    if (state.running) return RETRY_MS;
    const outcome = await this.#run(job, state.tickedAt);
    return 'reason' in outcome && outcome.reason === 'no-vm' ? RETRY_MS : 0;
  }

  /** The VM comes first, so that a node which has none leaves the tick to the others. */
  async #run(job: ActiveJob, tickedAt?: number): Promise<JobRun | NotStarted> {
    const { store, node, timeoutMs } = this.#options;
    const lease = await job.pool.lease('background', timeoutMs);
    if ('kind' in lease) return { reason: 'no-vm', failure: lease };
    const run: JobRun = {
      id: newUlid(),
      started_at: new Date().toISOString(),
      node,
      manual: tickedAt === undefined,
      status: 'interrupted',
    };
    const active = this.#watches.get(keyOf(job))?.job.pool === job.pool;
    let locked = false;
    try {
      locked = active && (await store.lock(job, run, timeoutMs + LOCK_GRACE_MS, tickedAt));
    } finally {
      if (!locked) lease.cancel();
    }
    if (!locked) return { reason: active ? 'taken' : 'inactive' };

    const start = now();
    const outcome = await lease.run({ kind: 'job', job: job.name }, { timeoutMs });
    const failure = outcome.ok ? undefined : outcome.failure;
    if (failure) job.log.failure(`job ${job.name}`, failure);
    const ended: JobRun = {
      ...run,
      status: !failure ? 'ok' : failure.kind === 'timeout' ? 'timeout' : 'error',
      ms: Math.round(now() - start),
      error: failure && job.log.clean(failure.message),
    };
    await store.unlock(job, run, ended);
    return ended;
  }
}

async function dueAt(
  { spec, approvedAt }: ActiveJob,
  tickedAt: number,
): Promise<number | undefined> {
  // A host without jobs never loads croner.
  const { nextTick } = await import('./next-tick.js');
  return nextTick(spec, Math.max(tickedAt, approvedAt));
}
