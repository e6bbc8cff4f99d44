import type { Dialect } from './database.js';
import type { PoolMode, PostgresLaneTarget, PostgresTarget } from './postgres/target.js';
import type { SqliteTarget } from './sqlite/target.js';

/** Where an installation keeps its data. */
export type StorageTarget = SqliteTarget | PostgresTarget;

/** The same, as a lane is sent it. */
export type LaneTarget = SqliteTarget | PostgresLaneTarget;

/** For a lane that runs nothing which could reach a database. */
export const NO_STORAGE: LaneTarget = { dialect: 'sqlite', file: '' };

/** The keys of the config that make a target. */
export interface StorageKeys {
  readonly db_driver: Dialect;
  readonly db_url: string;
  readonly db_name: string;
  readonly db_username: string;
  readonly db_password: string;
  readonly db_direct_url: string;
  readonly db_pool_mode: PoolMode;
  readonly db_max_connections: number;
  readonly db_plugin_roles: boolean;
  readonly db_schema: string;
  readonly plugin_db_max_open_conns: number;
  readonly plugin_db_max_idle_conns: number;
  readonly plugin_db_conn_max_lifetime: number;
}
