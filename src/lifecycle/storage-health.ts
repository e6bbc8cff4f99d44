import type { Logger } from '../pool/plugin-log.js';
import { printable } from '../protocol/printable.js';
import type { StorageFaults, StorageWatch } from '../storage/backend.js';
import type { Database } from '../storage/database.js';
import type { SystemEvents } from './events.js';

/** Every statement may meet the same fault, so it is logged once in this time. */
const LOG_MS = 10_000;

/** Finds out what is wrong with the stored data, and says so in the log. */
export class StorageHealth {
  readonly #watch: StorageWatch;
  readonly #logger: Logger;
  #checking: Promise<StorageFaults> | undefined;
  /** The last check's findings, in words. */
  #found: readonly string[] = [];
  #loggedAt = -Infinity;

  constructor(db: Database, watch: StorageWatch, events: SystemEvents, logger: Logger) {
    this.#watch = watch;
    this.#logger = logger;
    events.on('load', ({ plugin, error }) => error ?? watch.loaded(plugin));
    events.on('storageFault', ({ plugin, fault }) => watch.noticed(fault, plugin));
    db.connections?.onTrouble((message, plugin) => logger.warn({ plugin }, printable(message)));
    if (db.connections?.pooled)
      logger.info(
        {},
        'a pooler stands before the database, so nothing is kept in its sessions (db_pool_mode)',
      );
    db.onFault(({ fault, message }) => {
      watch.noticed(fault);
      if (performance.now() - this.#loggedAt < LOG_MS) return;
      this.#loggedAt = performance.now();
      logger.error({ fault }, message);
    });
  }

  /** Rejects if the database cannot be reached. Callers at the same time share one check. */
  check(plugins: readonly string[]): Promise<StorageFaults> {
    return (this.#checking ??= this.#check(plugins).finally(() => (this.#checking = undefined)));
  }

  async close(): Promise<void> {
    await this.#watch.close?.();
  }

  async #check(plugins: readonly string[]): Promise<StorageFaults> {
    const faults = await this.#watch.check(plugins);
    const found = [
      ...(faults.host ? [`the host's storage is ${faults.host}`] : []),
      ...faults.plugins.map(({ plugin, fault }) => `the storage of plugin "${plugin}" is ${fault}`),
    ];
    for (const news of found.filter((one) => !this.#found.includes(one)))
      this.#logger.error({}, news);
    if (found.length === 0 && this.#found.length > 0)
      this.#logger.info({}, 'the storage is in order again');
    this.#found = found;
    return faults;
  }
}
