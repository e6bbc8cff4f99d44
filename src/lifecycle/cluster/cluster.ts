import type { Config } from '../../config/schema.js';
import type { Logger } from '../../pool/plugin-log.js';
import { DatabaseUnavailableError } from '../../storage/database.js';
import { Routine } from '../../storage/routine.js';
import type { SystemEvents } from '../events.js';
import { Follower, type FollowerOptions } from './follower.js';
import { Purges } from './purges.js';

const BEAT_MS = 2000;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;

export interface ClusterOptions extends FollowerOptions {
  readonly config: Config;
  readonly events: SystemEvents;
  readonly logger: Logger;
}

/** Decides when this node speaks to the others and when it looks at what they have stored. */
export class Cluster {
  readonly #options: ClusterOptions;
  readonly #follower: Follower;
  readonly #purges: Purges;
  readonly #beating: Routine;
  /** Two routines, so that a revocation never waits for a load. */
  readonly #following: readonly Routine[];
  readonly #closing = new AbortController();
  #listening: Promise<void> | undefined;
  /** Something failed, so the next beat that gets through looks again. */
  #behind = false;
  #retryAt = -Infinity;
  #pauseMs = FIRST_PAUSE_MS;
  #reachable = true;

  constructor(options: ClusterOptions) {
    this.#purges = new Purges(options.sharing, options.events, (error) => this.#failed(error));
    const follower = (this.#follower = new Follower(options, this.#purges));
    const routine = (work: () => Promise<void>): Routine =>
      new Routine(work, (error) => this.#failed(error));
    // An order that came while its plugin was busy is found by the next look.
    const followed = (error?: unknown): void =>
      error ? this.#failed(error) : this.#following[1]?.ask();
    this.#options = options;
    this.#beating = routine(() => this.#beat());
    this.#following = [
      routine(() => follower.followDecisions()),
      routine(() => follower.followOrders(followed)),
    ];
  }

  /** Makes this node known, and follows the others once `load` has begun the loads. */
  async start<T>(load: () => Promise<T>): Promise<T> {
    const { config, sharing, membership, events } = this.#options;
    await membership.beat();
    await this.#follower.skipEarlierOrders();
    this.#beating.every(BEAT_MS);
    events.on('changed', this.#beating.ask).on('load', this.#beating.ask);
    const loading = await load();
    this.#listening = sharing.changes.listen(() => this.#follow(), this.#closing.signal);
    if (config.plugin_sync_interval > 0)
      for (const routine of this.#following) routine.every(config.plugin_sync_interval);
    return loading;
  }

  /** The node stays known until `unload` has stopped its plugins. */
  async close(unload: () => Promise<void>): Promise<void> {
    this.#closing.abort();
    await Promise.all([...this.#following.map((one) => one.stop()), this.#listening, unload()]);
    await this.#follower.idle();
    await this.#beating.stop();
    await this.#purges.close().catch((error: unknown) => this.#failed(error));
    await this.#options.membership.leave().catch((error: unknown) => this.#failed(error));
  }

  #follow(): void {
    this.#behind = false;
    for (const routine of this.#following) routine.ask();
  }

  async #beat(): Promise<void> {
    const { membership, actions, logger } = this.#options;
    await membership.beat().catch((error: unknown) => this.#lost(error));
    if (!this.#reachable) {
      logger.info({}, 'the database is back');
      this.#retryAt = -Infinity;
    }
    this.#reachable = true;
    if (!this.#behind && !actions.awaitsDatabase) return;
    if (performance.now() < this.#retryAt) return;
    // Each try may start lanes, and the database may go on refusing those.
    const quiet = performance.now() - this.#retryAt > LONGEST_PAUSE_MS;
    this.#pauseMs = quiet ? FIRST_PAUSE_MS : Math.min(this.#pauseMs * 2, LONGEST_PAUSE_MS);
    this.#retryAt = performance.now() + this.#pauseMs;
    this.#follow();
  }

  /** Says once that the database is gone, and rethrows. */
  #lost(error: unknown): never {
    if (error instanceof DatabaseUnavailableError && this.#reachable) {
      this.#reachable = false;
      this.#options.logger.error(
        {},
        `the database is unavailable (${error.message}); trying until it is back`,
      );
    }
    throw error;
  }

  #failed(error: unknown): void {
    this.#behind = true;
    if (error instanceof DatabaseUnavailableError || this.#closing.signal.aborted) return;
    this.#options.logger.error(
      { err: error },
      'could not keep in step with the other nodes; trying again',
    );
  }
}
