// What the host needs of a kind of database. `sqlite/` and `postgres/` each provide all of it.
import type { Socket } from 'node:net';
import type { Database, Fault, Sql } from './database.js';
import type { Place } from './query/names.js';
import type { Spelling } from './query/spelling.js';
import type { Sharing } from './sharing.js';
import type { LaneTarget, StorageKeys, StorageTarget } from './target.js';

/** What holds for every database of one kind. Reading a config loads it, so it loads no driver. */
export interface Backend {
  /** Every write waits for the open transaction, whichever rows that has touched. */
  readonly oneWriter: boolean;
  /** Milliseconds since 1970 on the database's clock, as SQL. */
  readonly nowMs: string;
  /** For the site with this `db_schema`. */
  spelling(schema: string | undefined): Spelling;
  readonly hostSql: HostSql;
  readonly address: Address;
  /** Whether it is reached through sockets. */
  readonly isServer: boolean;
  /** The package that a lane loads to reach it. */
  readonly lanePackage: string;
}

/** For the host's own tables. */
export interface HostSql {
  /** A primary key that is never reused. Released migrations hold it, so it can never change. */
  readonly serial: string;
  /** Makes room for the tables, and keeps other processes from migrating until `tx` ends. */
  beginMigrations(tx: Sql): Promise<void>;
  /** Keeps other processes from writing to one of our tables until `tx` ends. They can still read it. */
  lockWrites(tx: Sql, table: string): Promise<void>;
  isMissingTable(error: Error): boolean;
}

/** What `db_url` and the keys beside it mean. */
export interface Address {
  /** Why this `db_url` cannot be used, if it cannot. */
  problem(url: string): string | undefined;
  /** The `db_url` of a config in `folder`, made to mean the same from anywhere. */
  absolute(url: string, folder: string): string;
  target(keys: StorageKeys): StorageTarget;
  /** The target for a lane, which sees neither `env` nor the files that the keys name. */
  laneTarget(keys: StorageKeys, env: NodeJS.ProcessEnv): LaneTarget;
}

/** The stored data of one installation. */
export interface SiteStorage {
  /**
   * Rejects with a ModulacmsDatabaseError if the database is one of ModulaCMS, and changes nothing.
   * `claim` and `open` begin with this.
   */
  refuseModulacms(): Promise<void>;
  /** The file that `open` would create, if it would. */
  missingFile(): string | undefined;
  /**
   * Takes the data for a server, and resolves to what gives it back. Rejects if another server has
   * it. Omitted where several may share it.
   */
  claim?(): Promise<() => void>;
  /** After `claim`: puts restored or older files where they belong. Gives warnings for the log. */
  tidy?(): string[];
  /** Connects to the host's database. */
  open(): Promise<Database>;
  /** Whether a server has made the host's tables. Omitted where a query on a missing one must fail. */
  isSetUp?(db: Database): Promise<boolean>;
  /** Omitted where the database has no users. */
  laneLogins?(db: Database): LaneLogins;
  pluginSpaces(db: Database): PluginSpaces;
  pluginCopies(db: Database): PluginCopies;
  watch(db: Database): StorageWatch;
  /** Copies what it can into `folder`, and checks each copy. */
  backUp(folder: string, log: BackupLog): Promise<void>;
  /** Omitted where the database serves a single node. */
  sharing?(db: Database): Sharing;
}

/** How a confined lane, which has no files and no network of its own, reaches its plugin's data. */
export interface LaneAccess {
  /** Why it could not, if so. */
  obstacle?(plugin: string): string | undefined;
  /** Makes the folder that it must be shown. Omitted where it needs none. */
  folder?(plugin: string): string;
  /** Makes a socket for it. Omitted where it needs none. */
  readonly dial?: () => Promise<Socket>;
}

/** How a plugin's lanes sign in to a database that has users. */
export interface LaneLogin {
  /** With a user of the plugin's own, who cannot reach the host's tables. Omitted: as the host does. */
  readonly storage?: LaneTarget;
  /** What else it can reach there, and why. */
  readonly leftOpen: readonly string[];
}

/** `target` is the host's own way in. */
export interface LaneLogins {
  /** For a load. Only with `create` does a plugin that has no user of its own get one. */
  provide(plugin: string, target: LaneTarget, create: boolean): Promise<LaneLogin>;
  /** The way in for whoever works on the plugin's data as it stands. */
  existing(plugin: string, target: LaneTarget): Promise<LaneTarget>;
}

export interface BackupLog {
  /** The files that passed their check. */
  readonly written: string[];
  /** What is in none of them. */
  readonly missing: { readonly part: string; readonly problem: string }[];
}

export interface StorageFaults {
  readonly host: Fault | undefined;
  readonly plugins: readonly { readonly plugin: string; readonly fault: Fault }[];
}

/** Looks for what a statement that merely answers would not show. */
export interface StorageWatch {
  /** A statement of this plugin's met it, or else one of the host's. */
  noticed(fault: Fault, plugin?: string): void;
  /** The plugin has loaded on whatever data it now has. */
  loaded(plugin: string): void;
  /** One at a time. Rejects if the database cannot be reached. */
  check(plugins: readonly string[]): Promise<StorageFaults>;
  close?(): Promise<void>;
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

/** Runs in one transaction, in which `sql` reaches both the plugin's data and the `copy`. */
export type CopyWork<T> = (sql: Sql, copy: Place) => Promise<T>;

/**
 * The numbered copies of plugins' data. It trusts the names it is given. Its statements take as
 * long as they need, and never on the host's thread.
 */
export interface PluginCopies {
  /** In any order. */
  numbers(plugin: string): Promise<number[]>;
  /** Runs `work` on the plugin's data, once no other transaction of the plugin is open. */
  inTurn<T>(plugin: string, work: (sql: Sql) => Promise<T>): Promise<T>;
  /** `work` fills an empty copy while the data stands still, and gives the number to file it under. */
  write(plugin: string, work: CopyWork<number>): Promise<void>;
  read<T>(plugin: string, number: number, work: CopyWork<T>): Promise<T>;
  /** `work` may change the data, in its turn, and no foreign key acts on a table that it drops. */
  replace(plugin: string, number: number, work: CopyWork<void>): Promise<void>;
  /** Also drops what a crash left of an unfinished copy. */
  drop(plugin: string, numbers: readonly number[]): Promise<void>;
}
