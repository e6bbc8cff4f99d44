import type { SchemaDrift } from '../../protocol/registrations.js';
import type { LaneSetup } from '../../protocol/setup.js';
import { laneStorage } from '../../storage/lane/open.js';
import type { Place } from '../../storage/query/names.js';
import { LuaError, wait, type Step } from '../lua/index.js';
import { shown } from '../boundary/shown.js';
import { Catalog } from './catalog.js';
import type { Caller, Cell, Driver, Link, Statement } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import { ensureFormat } from './format.js';
import { CoreTables } from './core-tables.js';
import { KvStore } from './kv/store.js';
import { LANE_SERVICES } from './lane-services.js';
import type { Source } from './source.js';
import { UnknownNameError, type Table } from './table.js';

/** How long the end of a call waits for its clean-up, which then goes on alone. */
const RELEASE_WAIT_MS = 250;

/** A plugin's stored data, as one lane reaches it. Nothing is opened until it is used. */
export class DataStore {
  readonly place: Place;
  readonly driver: Driver;
  readonly hostDriver: Driver;
  readonly catalog: Catalog;
  readonly kv: KvStore;
  readonly core: CoreTables;
  /** By full table name, as of each table's last `db.define_table`. */
  readonly driftByTable = new Map<string, readonly SchemaDrift[]>();
  /** Whether the file or schema has been seen to be in a format of this release. */
  formatChecked = false;

  constructor({ plugin, storage, limits, coreTables }: LaneSetup) {
    const opened = laneStorage(storage, { plugin, maxMb: limits.dbMb, services: LANE_SERVICES });
    this.place = { spelling: opened.spelling, plugin };
    this.driver = opened.driver;
    this.hostDriver = opened.hostDriver;
    this.catalog = new Catalog(this.place);
    this.kv = new KvStore(this.place, this.driver);
    this.core = new CoreTables(opened, coreTables);
  }

  get drift(): readonly SchemaDrift[] {
    return [...this.driftByTable.values()].flat();
  }

  /** A `loading` session does all its work in one transaction. Its calls must not overlap. */
  session(options?: { loading: boolean }): DataSession {
    return new DataSession(this, options?.loading ?? false);
  }

  async close(): Promise<void> {
    await Promise.all([...new Set([this.driver, this.hostDriver])].map(async (one) => one.close()));
  }
}

/** One call's use of the plugin's data, or one load's. */
export class DataSession implements Source {
  /** Set while `db.transaction` runs. After a `failure`, it can only roll back. */
  transaction: { failure?: string } | undefined;
  /** What `release` must undo if the call ends first, such as a kv lock. */
  readonly cleanUps = new Set<() => Promise<void>>();
  /** Run before each transaction, which may keep the call's other writes waiting. */
  readonly preparations = new Set<Statement>();
  #catalog: Catalog;
  #link: Link | undefined;
  #hostLink: Link | undefined;
  /** The open transaction and its savepoints. */
  #depth = 0;

  constructor(
    readonly store: DataStore,
    private readonly loading: boolean,
  ) {
    this.#catalog = store.catalog;
  }

  get used(): boolean {
    return this.#link !== undefined || this.#hostLink !== undefined;
  }

  get inTransaction(): boolean {
    return this.#depth > 0;
  }

  /** To the host's tables. It never has a transaction. */
  get hostLink(): Link {
    return (this.#hostLink ??= this.store.hostDriver.link(false));
  }

  rows(call: Caller, statement: Statement): Step<Cell[][]> {
    if (this.#direct) return this.#ownLink.rows(call, statement);
    return this.#guarded(call, (link) => link.rows(call, statement));
  }

  run(call: Caller, statement: Statement): Step<number> {
    if (this.#direct) return this.#ownLink.run(call, statement);
    return this.#guarded(call, (link) => link.run(call, statement));
  }

  *table(call: Caller, name: string): Step<Table> {
    if (this.#catalog.stale) yield* this.#catalog.load(call, this);
    const table = this.#catalog.find(name);
    if (table) return table;
    throw new UnknownNameError(`no such table: ${shown(name)}; make it with db.define_table`);
  }

  /** Notes a failed write, after which the open `db.transaction`, if any, must roll back. */
  doom(message: string): void {
    if (this.transaction) this.transaction.failure ??= message;
  }

  /** The tables as they are now. With `changing`, other VMs keep their view until the commit. */
  *currentCatalog(call: Caller, changing = false): Step<Catalog> {
    if (changing) this.#catalog = new Catalog(this.store.place);
    const catalog = this.#catalog;
    yield* catalog.load(call, this);
    if (changing) catalog.expire();
    return catalog;
  }

  /** Runs `work` in a transaction, or in a savepoint of the open one. An error undoes it. */
  *atomically<T>(call: Caller, work: () => Step<T>): Step<T> {
    const link = yield* this.#ready(call);
    const outer = this.#depth;
    const savepoint = `level_${outer}`;
    if (outer === 0) {
      for (const statement of this.preparations) yield* link.run(call, statement);
      yield* link.begin(call);
    } else yield* link.run(call, control(`SAVEPOINT ${savepoint}`));
    this.#depth = outer + 1;
    try {
      const result = yield* work();
      if (outer === 0) yield* link.commit(call);
      else yield* link.run(call, control(`RELEASE ${savepoint}`));
      this.#leave(outer);
      return result;
    } catch (error) {
      // Anything else ends the call, and `release` follows.
      if (error instanceof DataError || error instanceof LuaError) {
        this.#leave(outer);
        yield* outer === 0 ? wait(link.reset()) : undo(call, link, savepoint);
      }
      throw error;
    }
  }

  /** Commits the work of a `loading` session. */
  *commit(call: Caller): Step<void> {
    if (this.#depth === 0) return;
    this.#leave(0);
    try {
      yield* this.#ownLink.commit(call);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      throw new LuaError(`cannot store the work of on_init: ${error.message}`);
    }
    this.store.catalog.expire();
  }

  /** Rolls back what is not committed, frees locks and returns connections. Never fails. */
  release(): void | Promise<void> {
    if (!this.used) return;
    this.#leave(0);
    const rollback = this.#link?.reset();
    void this.#hostLink?.reset();
    if (!rollback && this.cleanUps.size === 0) return;
    const work = [rollback, ...[...this.cleanUps].map((cleanUp) => cleanUp())];
    return new Promise((resolve) => {
      setTimeout(resolve, RELEASE_WAIT_MS).unref();
      void Promise.all(work).then(() => resolve());
    });
  }

  /** The usual case, in which a statement needs nothing done before or after it. */
  get #direct(): boolean {
    return this.store.formatChecked && !this.loading && !this.transaction;
  }

  get #ownLink(): Link {
    return (this.#link ??= this.store.driver.link(this.loading));
  }

  *#ready(call: Caller): Step<Link> {
    const failure = this.transaction?.failure;
    if (failure !== undefined) throw new DataError(`the transaction has failed: ${failure}`);
    const link = this.#ownLink;
    if (!this.store.formatChecked) {
      yield* ensureFormat(call, link, this.store.place);
      this.store.formatChecked = true;
    }
    if (this.loading && this.#depth === 0) {
      yield* link.begin(call);
      this.#depth = 1;
    }
    return link;
  }

  *#guarded<T>(call: Caller, work: (link: Link) => Step<T>): Step<T> {
    try {
      return yield* work(yield* this.#ready(call));
    } catch (error) {
      if (error instanceof DataError) this.doom(error.message);
      throw error;
    }
  }

  #leave(depth: number): void {
    this.#depth = depth;
    if (this.#catalog === this.store.catalog) return;
    if (depth === 0) this.#catalog = this.store.catalog;
    this.#catalog.expire();
  }
}

function control(sql: string): Statement {
  return { sql, params: [], control: true };
}

function* undo(call: Caller, link: Link, savepoint: string): Step<void> {
  try {
    for (const verb of ['ROLLBACK TO', 'RELEASE']) {
      yield* link.run(call, control(`${verb} ${savepoint}`));
    }
  } catch (error) {
    // Then the whole transaction is lost, and its commit will say so.
    if (!(error instanceof DataError)) throw error;
  }
}
