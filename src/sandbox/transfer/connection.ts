import type { TransferSetup } from '../../protocol/transfer.js';
import type { ConnectionLine } from '../../storage/connections.js';
import type { Caller, Cell, Driver, Link, Statement } from '../../storage/lane/driver.js';
import { laneStorage } from '../../storage/lane/open.js';
import type { TableDefinition } from '../../storage/query/definition.js';
import { formatProbe } from '../../storage/query/format.js';
import type { Place } from '../../storage/query/names.js';
import { Catalog } from '../data/catalog.js';
import { ensureFormat } from '../data/format.js';
import { LANE_SERVICES } from '../data/lane-services.js';
import { indexBatch } from '../data/search/batch.js';
import type { Meter, Step } from '../lua/index.js';
import { Refusal } from './refusal.js';

/** A transfer bounds its own batches, and the host ends one that takes too long. */
export const UNMETERED: Meter = { checkpoint: () => false, allocate: () => undefined };

/** The plugin's data, for the one transaction of a transfer. */
export class Connection {
  readonly place: Place;
  /** The plugin's tables, as of the start of the transaction. */
  definitions: readonly TableDefinition[] = [];
  /** False for a plugin that has never stored anything, and has no table to query. */
  isSetUp = true;
  readonly #driver: Driver;
  readonly #link: Link;
  readonly #call: Caller;

  constructor({ plugin, storage, maxMb, deadline }: TransferSetup, connections?: ConnectionLine) {
    const outage = (reason: string): Error => new Refusal('unavailable', reason);
    const opened = laneStorage(storage, {
      plugin,
      maxMb,
      services: { ...LANE_SERVICES, outage },
      connections,
    });
    this.place = { spelling: opened.spelling, plugin };
    this.#driver = opened.driver;
    this.#link = opened.driver.link(false);
    const ignore = (): void => undefined;
    this.#call = { deadline, meter: UNMETERED, beforeBlocking: ignore, storageFailed: ignore };
  }

  /** Sees the data as of one moment, and keeps no writer waiting. */
  async beginReading(): Promise<void> {
    await finish(this.#link.begin(this.#call, 'snapshot'));
    this.isSetUp = (await this.rows(formatProbe(this.place))).length > 0;
    if (!this.isSetUp) return;
    await finish(ensureFormat(this.#call, this.#link, this.place));
    await this.#readCatalog();
  }

  /** Waits for the plugin's other transactions, on every node. */
  async beginWriting(): Promise<void> {
    await finish(ensureFormat(this.#call, this.#link, this.place));
    await finish(this.#link.begin(this.#call));
    await this.#readCatalog();
  }

  rows(statement: Statement): Promise<Cell[][]> {
    return finish(this.#link.rows(this.#call, statement));
  }

  run(statement: Statement): Promise<number> {
    return finish(this.#link.run(this.#call, statement));
  }

  /** Brings the table's search index, if it has one, up to date. */
  async index(table: TableDefinition, warn: (message: string) => void): Promise<void> {
    const indexer = { call: this.#call, runner: this.#link, place: this.place, warn };
    while ((await finish(indexBatch(indexer, table))) > 0);
  }

  commit(): Promise<void> {
    return finish(this.#link.commit(this.#call));
  }

  /** Rolls back what is not committed. */
  async close(): Promise<void> {
    await this.#link.reset();
    await this.#driver.close();
  }

  async #readCatalog(): Promise<void> {
    const catalog = new Catalog(this.place);
    await finish(catalog.load(this.#call, this.#link));
    this.definitions = catalog.definitions;
  }
}

async function finish<T>(step: Step<T>): Promise<T> {
  for (;;) {
    const next = step.next();
    if (next.done) return next.value;
    await next.value;
  }
}
