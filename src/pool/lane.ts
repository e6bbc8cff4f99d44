import { setTimeout as sleep } from 'node:timers/promises';
import type { AnswerOf, Ask } from '../protocol/asks.js';
import {
  failed,
  isPluginFault,
  type Failure,
  type LaneCall,
  type LoadOptions,
  type LogLine,
  type Outcome,
  type ResultOf,
} from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import type { LaneSetup } from '../protocol/setup.js';
import type { ConnectionAccount, SendOrder } from '../storage/connections.js';
import type { Fault } from '../storage/database.js';
import type { CallOptions, LaneProcess } from './lane-process.js';
import type { Patience } from './patience.js';
import type { Supervised, Supervisor } from './supervisor.js';

const FIRST_BACK_OFF_MS = 1000;
const LONGEST_BACK_OFF_MS = 30_000;
const ROOM_MS = 15_000;
const ROOM_POLL_MS = 25;

export type LaneRole = 'general' | 'extra' | 'reserved' | 'ui' | 'core' | 'manifest' | 'test';

/** What a plugin's lanes need of the host. */
export interface LaneHost {
  log(line: LogLine): void;
  /** Never rejects. */
  answer(ask: Ask, patience?: Patience): Promise<AnswerOf<Ask>>;
  /** Whether `dynamic_code` is approved, asked for each call. Omitted: it is not. */
  mayLoadCode?(): boolean;
  /** A process ended early and is being replaced. */
  restarted(role: LaneRole, cause: 'died' | 'recycled'): void;
  /** The machine's storage failed a statement. */
  storageFailed?(fault: Fault): void;
  /** A call that has ended may have added tasks. */
  tasksAdded?(): void;
  /** Opens a process's account of database connections. Without one, it gets all that it asks for. */
  connections?(send: SendOrder, awaited: boolean): ConnectionAccount | undefined;
}

export interface LaneOptions {
  readonly role: LaneRole;
  readonly vms: number;
  readonly setup: LaneSetup;
  /** For module scope, on each VM. */
  readonly moduleTimeoutMs: number;
  readonly host: LaneHost;
  readonly supervisor: Supervisor;
}

/** The start of a lane that loads its plugin. */
export interface Loading {
  readonly options: LoadOptions;
  readonly migrationTimeoutMs: number;
}

export interface LaneStats {
  readonly role: LaneRole;
  readonly vms: number;
  readonly inUse: number;
  readonly pid: number | undefined;
  readonly rssBytes: number;
}

/** One channel of a plugin's VM pool. Its process starts on demand and is replaced when it ends. */
export class Lane implements Supervised {
  readonly vms: number;
  readonly #options: LaneOptions;
  #process: LaneProcess | undefined;
  #starting: Promise<Failure | undefined> | undefined;
  /** The process that `#starting` is setting up. */
  #booting: LaneProcess | undefined;
  #taken = 0;
  /** The VMs that each process has beyond `vms`, and how many calls that stand aside have one. */
  readonly #spares = new WeakMap<LaneProcess, { made: number; lent: number }>();
  #usedAt = now();
  #deaths = 0;
  /** For the present back-off. */
  #blame: Failure['blame'];
  #restartAt = 0;
  #restartTimer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(options: LaneOptions) {
    this.#options = options;
    this.vms = options.vms;
  }

  /** VMs promised to callers. More than `vms` when calls are sent ahead. */
  get taken(): number {
    return this.#taken;
  }

  get running(): boolean {
    return this.#process !== undefined;
  }

  get idleSince(): number | undefined {
    const process = this.#process;
    return process && this.#taken === 0 && !this.#spares.get(process)?.lent
      ? this.#usedAt
      : undefined;
  }

  /** When the longest unanswered call was sent. */
  get waitingSince(): number | undefined {
    return this.#process?.waitingSince;
  }

  /** How long until the lane may start again. */
  get backOffMs(): number {
    return Math.max(0, this.#restartAt - now());
  }

  stats(): LaneStats {
    const inUse = Math.min(this.#taken, this.vms);
    return {
      role: this.#options.role,
      vms: this.vms,
      inUse,
      pid: this.#process?.pid,
      rssBytes: this.#process?.size.bytes ?? 0,
    };
  }

  /** While any VM is taken the lane is in use, and is never stopped. */
  take(): void {
    this.#taken++;
  }

  giveBack(): void {
    this.#taken--;
    this.#usedAt = now();
  }

  /**
   * Makes up for the VM of a call that will wait long, with one more unless there is a spare.
   * Resolves to what must be called when that call is over, or to undefined if there is none.
   */
  async lendVm(): Promise<(() => void) | undefined> {
    const process = this.#process;
    if (!process) return undefined;
    const spares = this.#spares.get(process) ?? { made: 0, lent: 0 };
    this.#spares.set(process, spares);
    if (spares.lent >= spares.made) {
      const timeoutMs = this.#options.moduleTimeoutMs;
      if (!(await process.call({ kind: 'module', loading: undefined }, { timeoutMs })).ok)
        return undefined;
      spares.made++;
    }
    spares.lent++;
    return () => {
      spares.lent--;
      this.#usedAt = now();
    };
  }

  /**
   * Starts the process unless it runs, once however many ask. Resolves to why it could not.
   * With `loading`, module scope runs in the load's transaction, and a failure is not retried.
   */
  start(loading?: Loading): Promise<Failure | undefined> {
    if (this.#process) return Promise.resolve(undefined);
    if (this.#stopped)
      return Promise.resolve({ kind: 'unavailable', message: 'the plugin has stopped' });
    if (!this.#starting && this.backOffMs > 0) {
      const message = `the ${this.#options.role} lane keeps failing; it starts again in ${Math.ceil(this.backOffMs / 1000)} s`;
      return Promise.resolve({ kind: 'unavailable', message, blame: this.#blame });
    }
    this.#usedAt = now();
    return (this.#starting ??= this.#boot(loading).finally(() => (this.#starting = undefined)));
  }

  /** The lane must be running. */
  async call<Call extends LaneCall>(
    call: Call,
    options: CallOptions,
  ): Promise<Outcome<ResultOf<Call>>> {
    if (!this.#process) return failed('lost', 'the lane has ended');
    const outcome = await this.#process.call(call, options);
    if (outcome.ok || outcome.failure.kind === 'refused') this.#deaths = 0;
    return outcome;
  }

  /** Resolves once the lane has begun every call sent so far for which it had a VM. */
  async caughtUp(): Promise<void> {
    await this.#process?.ping();
  }

  /** The CPU time that its present process has used. */
  async cpuMs(): Promise<number> {
    await this.caughtUp();
    return this.#process?.cpuMs ?? 0;
  }

  async suspend(): Promise<void> {
    const process = this.#process;
    this.#process = undefined;
    if (process) await this.#options.supervisor.dismiss(process);
  }

  /** Ends the lane for good, once its calls in flight are over. A start is cut short. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#restartTimer);
    this.#booting?.abandon();
    await this.#starting;
    await this.suspend();
  }

  async #boot(loading?: Loading): Promise<Failure | undefined> {
    const { supervisor, role, host } = this.#options;
    const process = await this.#admit(loading !== undefined || role === 'manifest').catch(
      (error: Error) => error,
    );
    if (process === undefined) {
      return {
        kind: 'busy',
        message: `all ${supervisor.maxProcesses} lanes are in use (plugin_max_processes)`,
      };
    }
    const failure: Failure | undefined =
      process instanceof Error
        ? { kind: 'unavailable', message: process.message }
        : await this.#createVms(process, loading);
    this.#booting = undefined;
    if (!(process instanceof Error)) {
      if (failure) await process.retire();
      else this.#process = process;
    }
    if (!failure || loading || this.#stopped) return failure;
    const message = `the ${role} lane could not start: ${failure.message}`;
    host.log({ level: 'error', message });
    // The plugin is not to blame for its database, and should be back as soon as that is.
    if (failure.kind === 'database') return failure;
    this.#blame = isPluginFault(failure) && !failure.blame ? 'plugin' : undefined;
    this.#restartLater();
    return { kind: 'unavailable', message, blame: this.#blame };
  }

  /** Loads run side by side, so a `patient` one waits for others to give their processes back. */
  async #admit(patient: boolean): Promise<LaneProcess | undefined> {
    const { supervisor, moduleTimeoutMs, role } = this.#options;
    const until = now() + (patient ? Math.max(ROOM_MS, 2 * moduleTimeoutMs) : 0);
    for (;;) {
      const process = await supervisor.admit(this, () => this.#spawn(), role === 'core');
      if (process || this.#stopped || now() >= until) return process;
      await sleep(ROOM_POLL_MS);
    }
  }

  async #createVms(process: LaneProcess, loading?: Loading): Promise<Failure | undefined> {
    this.#booting = process;
    if (this.#stopped) process.abandon();
    if (!(await process.started))
      return { kind: 'unavailable', message: 'its process ended at once' };
    // A UI lane makes a VM for each session instead.
    if (this.#options.role === 'ui') return undefined;
    for (let made = 0; made < this.vms;) {
      if (this.#stopped) return { kind: 'unavailable', message: 'the plugin has stopped' };
      const outcome = await process.call(
        { kind: 'module', loading: loading?.options },
        { timeoutMs: this.#options.moduleTimeoutMs },
      );
      if (!outcome.ok) return outcome.failure;
      if (loading && outcome.value === 'migrate') {
        const failure = await migrate(process, loading.migrationTimeoutMs);
        if (failure) return failure;
      } else made++;
    }
    return undefined;
  }

  #spawn(): LaneProcess {
    const { setup, role, host, supervisor } = this.#options;
    const process: LaneProcess = supervisor.spawn(setup, role, {
      log: (line) => host.log(line),
      answer: (ask, patience) => host.answer(ask, patience),
      mayLoadCode: () => host.mayLoadCode?.() === true,
      storageFailed: (fault) => host.storageFailed?.(fault),
      tasksAdded: () => host.tasksAdded?.(),
      connections: (send) => host.connections?.(send, role === 'core'),
      recycle: () => {
        if (this.#process !== process || role === 'ui') return;
        host.log({
          level: 'warn',
          message: `replacing the ${role} lane: the plugin keeps memory between calls, and has used up half of its limit`,
        });
        host.restarted(role, 'recycled');
        void this.suspend();
      },
      died: (reason) => {
        host.log({ level: 'error', message: `the ${role} lane ${reason}` });
        if (this.#process !== process) return;
        this.#process = undefined;
        this.#blame = undefined;
        host.restarted(role, 'died');
        this.#restartLater();
      },
    });
    return process;
  }

  /** At once the first time, then after 1 s, doubling to 30 s, for as long as the lane is wanted. */
  #restartLater(): void {
    // No plugin code runs at their start, and whoever needs one starts it.
    if (this.#stopped || ['manifest', 'core'].includes(this.#options.role)) return;
    const delay =
      this.#deaths === 0
        ? 0
        : Math.min(LONGEST_BACK_OFF_MS, FIRST_BACK_OFF_MS * 2 ** (this.#deaths - 1));
    this.#deaths++;
    this.#restartAt = now() + delay;
    clearTimeout(this.#restartTimer);
    this.#restartTimer = setTimeout(() => {
      const usedAt = this.#usedAt;
      this.#restartAt = 0;
      if (now() - usedAt < this.#options.supervisor.idleMs) void this.start();
      this.#usedAt = usedAt;
    }, delay).unref();
  }
}

async function migrate(process: LaneProcess, timeoutMs: number): Promise<Failure | undefined> {
  const outcome = await process.call({ kind: 'migrate' }, { timeoutMs });
  if (outcome.ok) return undefined;
  const { failure } = outcome;
  if (failure.kind !== 'timeout') return failure;
  const message = `the migrations took longer than plugin_migration_timeout: ${failure.message}`;
  return { ...failure, message };
}
