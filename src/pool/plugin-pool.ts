import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/schema.js';
import {
  failed,
  type Failure,
  type LoadOptions,
  type LoadResult,
  type Outcome,
  type RouteCall,
  type RouteResult,
} from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import type { LaneSetup } from '../protocol/setup.js';
import type { LaneLogin } from '../storage/backend.js';
import { CoreLane } from './core-lane.js';
import type { IsolationReport } from './isolation/isolation.js';
import { Lane, type LaneHost, type LaneRole, type LaneStats } from './lane.js';
import { Lease } from './lease.js';
import { Spread } from './spread.js';
import type { Supervisor } from './supervisor.js';
import { UiPool } from './ui-pool.js';
import { VmQueue, type Use } from './vm-queue.js';
import { within } from './within.js';

const ROUTE_WAIT_MS = 100;
const SMALL_BODY_BYTES = 16 * 1024;
/** How long an after-hook waits for the one before it to begin on a lane that is blocked. */
const ORDER_WAIT_MS = 1000;
const SHUTDOWN_MS = 10_000;
const NO_VM: Failure = { kind: 'busy', message: 'no VM was free in time' };

export interface PoolHost extends LaneHost {
  /** A call found no free VM, and waited this long for one or in vain. */
  waited(ms: number): void;
}

export interface PoolOptions {
  /** The plugin declares screens or interfaces. */
  readonly hasUi?: boolean;
  readonly login?: LaneLogin | undefined;
}

/** The VMs of one snapshot of a plugin. */
export class PluginPool {
  /** Only for a plugin that declares screens or interfaces. */
  readonly ui: UiPool | undefined;
  readonly isolation: IsolationReport;
  readonly #config: Config;
  readonly #host: PoolHost;
  /** What every lane starts from. The load adds its migration number. */
  readonly #setup: LaneSetup;
  readonly #newLane: (role: LaneRole, vms: number) => Lane;
  readonly #general: Lane;
  readonly #spread: Spread;
  readonly #core: CoreLane;
  #reserved: Lane | undefined;
  #queue: VmQueue;
  #hasShutdown = false;
  #lastOrdered: Lane | undefined;
  #holds = 0;
  #catchingUpUntil = 0;
  #draining = false;
  #onDrained: (() => void) | undefined;

  constructor(
    given: LaneSetup,
    config: Config,
    supervisor: Supervisor,
    owner: PoolHost,
    { hasUi = false, login }: PoolOptions = {},
  ) {
    const relaysCore = login?.storage !== undefined || supervisor.isolation.hidesHostData(given);
    const setup = (this.#setup = {
      ...given,
      storage: login?.storage ?? given.storage,
      relaysCore,
    });
    this.#config = config;
    const moduleTimeoutMs = config.plugin_timeout * 1000;
    const core = (this.#core = new CoreLane(
      { vms: config.plugin_max_vms, setup: given, moduleTimeoutMs, host: owner, supervisor },
      config.plugin_migration_timeout,
    ));
    const host: PoolHost = (this.#host = {
      ...owner,
      answer: (ask, patience) => core.answer(ask, patience),
    });
    this.isolation = supervisor.isolation.report(setup, login?.leftOpen);
    // Where no plugin is, that has been said once for all.
    if (supervisor.isolation.works && this.isolation.level === 'none')
      host.log({
        level: 'warn',
        message: `it is not confined, which leaves open ${this.isolation.leftOpen[0]}`,
      });
    this.#newLane = (role, vms) =>
      new Lane({ role, vms, setup, moduleTimeoutMs, host, supervisor });
    this.#general = this.#newLane(
      'general',
      config.plugin_max_vms - config.plugin_hook_reserve_vms,
    );
    this.#queue = new VmQueue(this.#general, undefined, false);
    this.#spread = new Spread(this.#general, supervisor.machine, () =>
      supervisor.hasRoom ? this.#newLane('extra', this.#general.vms) : undefined,
    );
    const vms = config.plugin_max_ui_vms;
    this.ui = hasUi ? new UiPool({ vms, setup, moduleTimeoutMs, host, supervisor }) : undefined;
  }

  /** Whether it is out of service. What its calls do from then on says nothing about its successor. */
  get draining(): boolean {
    return this.#draining;
  }

  stats(): LaneStats[] {
    // An extra or core process has no VMs of its own to give: it works for calls that hold others.
    const core = this.#core.lane.running ? [this.#core.lane] : [];
    const extras = [...this.#spread.extras, ...core].map((lane) => ({
      ...lane.stats(),
      vms: 0,
      inUse: 0,
    }));
    return [...this.#lanes().map((lane) => lane.stats()), ...extras];
  }

  /**
   * Runs module scope on the general VMs, pending migrations and `on_init`, all in one transaction.
   * Until `on_init` begins, `signal` ends that with nothing stored; its reason is the failure's message.
   */
  async load(options: LoadOptions = {}, signal?: AbortSignal): Promise<Outcome<LoadResult>> {
    this.#general.take();
    const migrationTimeoutMs = this.#config.plugin_migration_timeout;
    const stop = (): void => void this.#general.stop();
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    const started = await this.#general.start({ options, migrationTimeoutMs });
    signal?.removeEventListener('abort', stop);
    const failure: Failure | undefined = signal?.aborted
      ? { kind: 'unavailable', message: String(signal.reason) }
      : started;
    const timeoutMs = this.#config.plugin_timeout * 1000;
    const outcome = failure
      ? { ok: false as const, failure }
      : await this.#general.call({ kind: 'init' }, { timeoutMs });
    this.#general.giveBack();
    if (!outcome.ok) return this.#stopLanes().then(() => outcome);
    this.#core.timeoutMs = timeoutMs;

    Object.assign(this.#setup, { migration: outcome.value.migration });
    const { hooks } = outcome.value.registrations;
    const reserve = this.#config.plugin_hook_reserve_vms;
    if (hooks.length > 0 && reserve > 0) this.#reserved = this.#newLane('reserved', reserve + 1);
    const hasBeforeHooks = hooks.some(
      ({ event }) => event.startsWith('before_') && event !== 'before_read',
    );
    this.#queue = new VmQueue(this.#general, this.#reserved, hasBeforeHooks);
    this.#hasShutdown = outcome.value.hasShutdown;
    return outcome;
  }

  /** Runs a route on a general VM, or fails as `busy` if none is free within 100 ms. */
  async route(call: RouteCall, trace = false): Promise<Outcome<RouteResult>> {
    const lane = this.#general;
    // Only one process can count the VMs of calls that are sent ahead.
    const spread = this.#spread.extras.length > 0;
    const use = call.body.length <= SMALL_BODY_BYTES && !spread ? 'small-route' : 'route';
    this.hold();
    try {
      let failure = lane.running ? undefined : await lane.start();
      if (failure) return { ok: false, failure };
      const waitMs = Math.max(ROUTE_WAIT_MS, this.#catchingUpUntil - now());
      const startBy = Math.ceil(now() + waitMs);
      if (!this.#queue.tryTake(use) && !(await this.#wait(use, waitMs)))
        return { ok: false, failure: NO_VM };
      try {
        failure = lane.running ? undefined : await lane.start();
        if (failure) return { ok: false, failure };
        const timeoutMs = this.#config.plugin_timeout * 1000;
        const options = { timeoutMs, trace, startBy: lane.taken > lane.vms ? startBy : undefined };
        const outcome = await (spread
          ? this.#spread.run((any) => any.call(call, options))
          : lane.call(call, options));
        if (outcome.ok) this.#spread.answered();
        return outcome;
      } finally {
        this.#queue.giveBack(use, lane);
      }
    } finally {
      this.release();
    }
  }

  /** For a while, routes wait longer for a VM: those that were held back are about to come all at once. */
  catchUp(): void {
    this.#catchingUpUntil = now() + this.#config.plugin_timeout * 1000;
  }

  /** Starts the lane that before-hooks will use, unless it runs. */
  warm(): Promise<unknown> | undefined {
    const lane = this.#reserved ?? this.#general;
    return lane.running ? undefined : lane.start();
  }

  /**
   * A VM for a hook or a job. `waitMs` bounds the whole wait, a lane's start and back-off included.
   * Calls on `ordered` leases begin in the order they are run, even on different lanes.
   */
  async lease(
    use: 'before-hook' | 'background',
    waitMs: number,
    ordered = false,
  ): Promise<Lease | Failure> {
    const until = now() + waitMs;
    this.hold();
    const lane = this.#queue.tryTake(use) ?? (await this.#wait(use, waitMs));
    const giveBack = (): void => lane && this.#queue.giveBack(use, lane);
    const failure = lane?.running ? undefined : lane ? await startBefore(lane, until) : NO_VM;
    if (!lane || failure) {
      giveBack();
      this.release();
      return failure ?? NO_VM;
    }
    if (ordered && lane !== this.#lastOrdered) {
      if (this.#lastOrdered?.taken)
        await within(ORDER_WAIT_MS, this.#lastOrdered.caughtUp(), undefined);
      this.#lastOrdered = lane;
    }
    return new Lease(lane, { giveBack, release: () => this.release() });
  }

  /** Keeps `stop` waiting until the matching `release`, for work that spans several calls. */
  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0) this.#onDrained?.();
  }

  /** Lets the calls in flight finish, runs `on_shutdown`, and ends the lanes. Send no new calls. */
  async stop(): Promise<Outcome<null>> {
    this.#draining = true;
    const uiStopped = this.ui?.stop();
    if (this.#holds > 0) {
      const longestCall = Math.max(
        this.#config.plugin_timeout * 1000,
        this.#config.plugin_hook_event_timeout_ms * 3,
      );
      await within(
        longestCall + SHUTDOWN_MS,
        new Promise<void>((resolve) => (this.#onDrained = resolve)),
        undefined,
      );
    }
    await Promise.all([this.#reserved?.stop(), this.#spread.stop(), uiStopped]);
    const outcome = this.#hasShutdown ? await this.#shutDown() : { ok: true as const, value: null };
    await this.#stopLanes();
    return outcome;
  }

  async #stopLanes(): Promise<void> {
    await Promise.all(this.#lanes().map((lane) => lane.stop()));
    await this.#core.lane.stop();
  }

  async #shutDown(): Promise<Outcome<null>> {
    this.#general.take();
    const failure = await this.#general.start();
    const outcome = failure
      ? failed(failure.kind, failure.message)
      : await this.#general.call({ kind: 'shutdown' }, { timeoutMs: SHUTDOWN_MS });
    this.#general.giveBack();
    return outcome;
  }

  #lanes(): Lane[] {
    return [this.#general, this.#reserved, this.ui?.lane].filter((lane) => lane !== undefined);
  }

  async #wait(use: Use, ms: number): Promise<Lane | undefined> {
    const since = now();
    const lane = await this.#queue.wait(use, ms);
    this.#host.waited(now() - since);
    return lane;
  }
}

async function startBefore(lane: Lane, until: number): Promise<Failure | undefined> {
  const backOffMs = lane.backOffMs;
  if (backOffMs > 0 && now() + backOffMs < until) await sleep(backOffMs + 1);
  return within<Failure | undefined, Failure>(until - now(), lane.start(), {
    kind: 'unavailable',
    message: 'the lane did not start in time',
  });
}
