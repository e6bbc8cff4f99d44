import type { Server } from './connecting/server.js';
import type { Login } from './roles/login.js';

export const POOL_MODES = ['auto', 'transaction', 'session'] as const;
export type PoolMode = (typeof POOL_MODES)[number];

export interface PostgresSite {
  readonly url: string;
  /** For a URL that has none. */
  readonly password?: string;
  /** The same database, past any pooler. */
  readonly directUrl?: string;
  /** Omitted: `auto`. */
  readonly poolMode?: PoolMode;
  /** Omitted: what the server allows. */
  readonly maxConnections?: number;
  /** Whether plugins may have roles of their own. */
  readonly pluginRoles?: boolean;
  /** In place of the URL's user. */
  readonly login?: Login | undefined;
  /** The `db_schema`, if there is one. */
  readonly schema?: string;
}

/** Limits of each lane's pool. A lifetime of 0 has no end. */
export interface PoolLimits {
  readonly maxOpen: number;
  readonly maxIdle: number;
  readonly lifetimeMs: number;
}

export interface PostgresTarget extends PostgresSite {
  readonly dialect: 'postgres';
  readonly pool: PoolLimits;
}

/** All that a lane needs in order to connect, with no file or variable left to read. */
export interface PostgresLaneTarget extends Pick<PostgresSite, 'poolMode' | 'schema'> {
  readonly dialect: 'postgres';
  /** The `problem` is why the host could not work it out, such as a file that has gone. */
  readonly server: Server | { readonly problem: string };
  readonly pool: PoolLimits;
}
