import type { Dialect } from './database.js';
import type { PostgresTarget } from './postgres/target.js';
import type { SqliteTarget } from './sqlite/target.js';

/** Where an installation keeps its data. It is plain data, so that a lane can be sent it. */
export type StorageTarget = SqliteTarget | PostgresTarget;

/** For a lane that runs nothing which could reach a database. */
export const NO_STORAGE: StorageTarget = { dialect: 'sqlite', file: '' };

/** The keys of the config that make a target. */
export interface StorageKeys {
  readonly db_driver: Dialect;
  readonly db_url: string;
  readonly db_name: string;
  readonly db_username: string;
  readonly db_password: string;
  readonly db_schema: string;
  readonly plugin_db_max_open_conns: number;
  readonly plugin_db_max_idle_conns: number;
  readonly plugin_db_conn_max_lifetime: number;
}
