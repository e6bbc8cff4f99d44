import type { LoadOptions } from '../../protocol/calls.js';
import type { SchemaDrift } from '../../protocol/registrations.js';
import type { LaneSetup } from '../../protocol/setup.js';
import type { ConnectionLine } from '../../storage/connections.js';
import { laneStorage } from '../../storage/lane/open.js';
import type { TableDefinition } from '../../storage/query/definition.js';
import type { Place } from '../../storage/query/names.js';
import { parseState, stateQuery, type DataState } from '../../storage/query/state.js';
import { LuaError, wait, type Step } from '../lua/index.js';
import { shown } from '../boundary/shown.js';
import { Catalog } from './catalog.js';
import {
  plain,
  type Caller,
  type Cell,
  type Driver,
  type Link,
  type Statement,
} from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';
import { ensureFormat } from './format.js';
import { CoreTables } from './core-tables.js';
import { KvStore } from './kv/store.js';
import { LANE_SERVICES } from './lane-services.js';
import { Load } from './load.js';
import type { Declaration } from './schema/wanted.js';
import { driftOf } from './schema/drift.js';
import type { Source } from './source.js';
import { UnknownNameError, type Table } from './table.js';

/** How long the end of a call waits for its clean-up, which then goes on alone. */
const RELEASE_WAIT_MS = 250;
/** The savepoint of a load that migrations start from. */
const UNMIGRATED = 'unmigrated';

/** A plugin's stored data, as one lane reaches it. Nothing is opened until it is used. */
export class DataStore {
  readonly place: Place;
  readonly driver: Driver;
  readonly hostDriver: Driver;
  readonly catalog: Catalog;
  readonly kv: KvStore;
  readonly core: CoreTables;
  /** By full table name, as of each table's last `db.define_table`. */
  readonly declared = new Map<string, { table: TableDefinition; declared: Declaration }>();
  /** The migration number that this lane's code is for. Unset until it has loaded. */
  migration: number | undefined;
  /** Whether the file or schema has been seen to be in a format of this release. */
  formatChecked = false;

  constructor(
    { plugin, storage, limits, coreTables, migration, rehearsal }: LaneSetup,
    connections?: ConnectionLine,
  ) {
    const opened = laneStorage(storage, {
      plugin,
      maxMb: limits.dbMb,
      services: LANE_SERVICES,
      connections,
    });
    this.place = { spelling: opened.spelling, plugin };
    this.driver = opened.driver;
    this.hostDriver = opened.hostDriver;
    this.catalog = new Catalog(this.place, this.checkMigration);
    this.migration = migration;
    this.kv = new KvStore(this.place, this.driver);
    this.core = new CoreTables(opened, coreTables, rehearsal);
  }

  get drift(): readonly SchemaDrift[] {
    return [...this.declared.values()].flatMap(({ table, declared }) => driftOf(table, declared));
  }

  readonly checkMigration = (stored: number): void => {
    if (stored === (this.migration ?? stored)) return;
    throw LANE_SERVICES.outage(
      `the plugin's data is at migration ${stored}, and the version on this node is for ${this.migration}`,
    );
  };

  /** A `loading` session does all its work in one transaction. Its calls must not overlap. */
  session(options?: { loading: LoadOptions }): DataSession {
    return new DataSession(this, options && new Load(options.loading));
  }

  async close(): Promise<void> {
    await Promise.all([...new Set([this.driver, this.hostDriver])].map(async (one) => one.close()));
  }
}

/** One call's use of the plugin's data, or one load's. */
export class DataSession implements Source {
  /** Set while `db.transaction` runs. After a `failure`, it can only roll back. */
  transaction: { failure?: string; afterCommit?: (() => void)[] } | undefined;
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
    readonly load: Load | undefined,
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
    if (this.load?.migration) this.load.migration.failure ??= message;
  }

  /** Raises if the data has been migrated from under this lane. */
  *checkMigration(call: Caller): Step<void> {
    if (this.#depth > 0 || this.store.migration === undefined || !this.store.formatChecked) return;
    yield* this.store.catalog.load(call, this.#ownLink);
  }

  /** Begins the load's transaction if need be, and tells how the data stands. */
  *loadState(call: Caller): Step<DataState> {
    yield* this.#ready(call);
    if (!this.load?.state) throw new Error('only a load has the state of the data');
    return this.load.state;
  }

  /** Undoes what the load has done since it began or last migrated, and runs `work` as a migration. */
  *migrating(call: Caller, work: (migration: { failure?: string }) => Step<void>): Step<void> {
    const { load } = this;
    if (!load) throw new Error('only a load can migrate');
    const link = this.#ownLink;
    yield* link.run(call, control(`ROLLBACK TO ${UNMIGRATED}`));
    load.changes.length = load.migratedChanges;
    // Any failure ends the load, so no statement needs a savepoint of its own.
    link.forgiving = false;
    // This also gives the server the migration's deadline, however long its first statement is in coming.
    yield* this.currentCatalog(call, true);
    yield* work((load.migration = {}));
    load.migration = undefined;
    load.migratedChanges = load.changes.length;
    link.forgiving = true;
    this.store.declared.clear();
    yield* link.run(call, control(`SAVEPOINT ${UNMIGRATED}`));
  }

  /** The tables as they are now. With `changing`, other VMs keep their view until the commit. */
  *currentCatalog(call: Caller, changing = false): Step<Catalog> {
    if (changing) this.#catalog = new Catalog(this.store.place, this.store.checkMigration);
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
    const changes = this.load?.changes.length ?? 0;
    if (outer === 0) {
      for (const statement of this.preparations) yield* link.run(call, statement);
      yield* link.begin(call);
    } else yield* link.run(call, control(`SAVEPOINT ${savepoint}`));
    this.#depth = outer + 1;
    try {
      // What it waited for may have been a migration.
      if (outer === 0 && this.#unchecked) yield* this.store.catalog.load(call, link);
      const result = yield* work();
      if (outer === 0) yield* link.commit(call);
      else yield* link.run(call, control(`RELEASE ${savepoint}`));
      this.#leave(outer);
      return result;
    } catch (error) {
      // Anything else ends the call, and `release` follows.
      if (error instanceof DataError || error instanceof LuaError) {
        this.#leave(outer);
        this.load?.changes.splice(changes);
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
    return this.store.formatChecked && !this.load && !this.transaction && !this.#unchecked;
  }

  /** Whether it is time to see that the data has not been migrated from under this lane. */
  get #unchecked(): boolean {
    return this.store.migration !== undefined && this.store.catalog.stale;
  }

  get #ownLink(): Link {
    return (this.#link ??= this.store.driver.link(this.load !== undefined));
  }

  *#ready(call: Caller): Step<Link> {
    const failure = this.transaction?.failure ?? this.load?.migration?.failure;
    if (failure !== undefined) throw new DataError(`the transaction has failed: ${failure}`);
    const link = this.#ownLink;
    if (!this.store.formatChecked) {
      yield* ensureFormat(call, link, this.store.place);
      this.store.formatChecked = true;
    }
    if (this.#depth > 0) return link;
    if (this.load) {
      const { mark, migrate = false } = this.load.options;
      yield* link.begin(call, migrate || mark !== undefined ? 'durable' : undefined);
      this.#depth = 1;
      const [row = []] = yield* link.rows(call, plain(stateQuery(this.store.place)));
      this.load.state = parseState(row);
      if (migrate) yield* link.run(call, control(`SAVEPOINT ${UNMIGRATED}`));
    } else if (this.#unchecked) yield* this.checkMigration(call);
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
