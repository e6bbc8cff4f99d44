// What the host needs of a kind of database. `sqlite/` and `postgres/` each provide all of it.
import type { Database, Sql } from './database.js';
import type { Spelling } from './query/spelling.js';
import type { Sharing } from './sharing.js';
import type { StorageKeys, StorageTarget } from './target.js';

/** What holds for every database of one kind. Reading a config loads it, so it does no I/O. */
export interface Backend {
  /** Every write waits for the open transaction, whichever rows that has touched. */
  readonly oneWriter: boolean;
  readonly spelling: Spelling;
  readonly hostSql: HostSql;
  readonly address: Address;
  /** The variables of the host's environment that a lane needs in order to connect. */
  readonly laneVariables: readonly string[];
}

/** For the host's own tables. */
export interface HostSql {
  /** A primary key that is never reused. Released migrations hold it, so it can never change. */
  readonly serial: string;
  /** Keeps other processes from migrating until `tx` ends. */
  lockMigrations(tx: Sql): Promise<void>;
  isMissingTable(error: Error): boolean;
}

/** What `db_url` and the keys beside it mean. */
export interface Address {
  /** Why this `db_url` cannot be used, if it cannot. */
  problem(url: string): string | undefined;
  /** The `db_url` of a config in `folder`, made to mean the same from anywhere. */
  absolute(url: string, folder: string): string;
  target(keys: StorageKeys): StorageTarget;
  /** The target for a lane, which does not inherit `env`. */
  laneTarget(keys: StorageKeys, env: NodeJS.ProcessEnv): StorageTarget;
}

/** The stored data of one installation. */
export interface SiteStorage {
  /** The file that `open` would create, if it would. */
  missingFile(): string | undefined;
  /** Connects to the host's database. */
  open(): Promise<Database>;
  pluginSpaces(db: Database): PluginSpaces;
  /** Copies everything into `folder`. Each file is added to `written` before it is begun. */
  backUp(folder: string, written: string[]): Promise<void>;
  /** Omitted where the database serves a single node. */
  sharing?(db: Database): Sharing;
}

/** The plugins' own files or schemas, as the host reaches them. It trusts the names it is given. */
export interface PluginSpaces {
  /** The plugins that have one, in any order. */
  names(): Promise<string[]>;
  /** Runs `work` where the plugin's tables are. May give undefined if it has none. */
  read<T>(plugin: string, work: (sql: Sql) => Promise<T>): Promise<T | undefined>;
  /** Like `read`, in a transaction that takes its turn among the plugin's own. */
  alter<T>(plugin: string, work: (tx: Sql) => Promise<T>): Promise<T | undefined>;
  /** Within `alter`. Rows that refer to the table stay. */
  dropTable(tx: Sql, plugin: string, table: string): Promise<void>;
  drop(plugin: string): Promise<void>;
}
