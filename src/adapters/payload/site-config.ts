// Where the plugin system keeps its data when the project does not say.
/* eslint-disable no-restricted-syntax -- it chooses the database */
import { createHash } from 'node:crypto';
import { loadConfig } from '../../config/load.js';
import { parseConfig } from '../../config/parse.js';
import type { Config } from '../../config/schema.js';
import type { PluginConfig } from '../../index.js';
import type { Db, PoolOptions } from './host.js';

export interface SiteConfig {
  readonly config: string | PluginConfig;
  /** What `config` comes to. */
  readonly keys: Config;
  /** Ours in Payload's database. */
  readonly schema: string;
}

/** Keys get Payload's database and a schema of their own. A file is taken as it is, since the CLI reads it too. */
export function siteConfig(db: Db, given: string | PluginConfig = {}): SiteConfig {
  const schema = defaultSchema(db);
  const isPlaced =
    typeof given === 'string' || given.db_url !== undefined || given.db_driver === 'sqlite';
  const database = isPlaced
    ? {}
    : { db_driver: 'postgres' as const, db_url: urlOf(db.poolOptions) };
  const config =
    typeof given === 'string'
      ? given
      : { plugin_enabled: true, db_schema: schema, ...given, ...database };
  const { config: keys } =
    typeof config === 'string' ? loadConfig(config) : parseConfig(config, process.cwd());
  if (keys.db_driver === 'postgres' && !keys.db_schema)
    throw new Error(
      `set db_schema in the plugins' config, for example to "${schema}"; Payload does not start with other tables among its own`,
    );
  return { config, keys, schema: keys.db_schema || schema };
}

/** Projects that share a database differ in `schemaName`, which may be longer than ours can be. */
function defaultSchema({ schemaName = 'public' }: Db): string {
  if (schemaName === 'public') return 'modula';
  const fits = /^[a-z0-9_]{1,17}$/.test(schemaName);
  return `modula_${fits ? schemaName : createHash('sha256').update(schemaName).digest('hex').slice(0, 12)}`;
}

/** Plugins run in other processes, which can be given only a URL. */
function urlOf(pool: PoolOptions = {}): string {
  const { connectionString, ssl, password } = pool;
  const tls = typeof ssl === 'object' ? ssl : {};
  const base = connectionString ?? 'postgres:///';
  const isPlain = Object.keys(tls).every((key) => key === 'rejectUnauthorized');
  if (!isPlain || typeof password === 'function' || !URL.canParse(base))
    throw new Error(
      "Payload's pool has options that a URL cannot hold, such as certificates; set db_driver and db_url in the plugins' config",
    );
  const url = new URL(base);
  if (!connectionString) {
    url.pathname = `/${encodeURI(pool.database ?? '')}`;
    for (const name of ['host', 'port', 'user', 'password'] as const)
      if (pool[name]) url.searchParams.set(name, String(pool[name]));
  }
  if (ssl && !url.searchParams.has('sslmode'))
    url.searchParams.set('sslmode', tls.rejectUnauthorized === false ? 'no-verify' : 'verify-full');
  // In a config, `${` begins a variable.
  return url.href.replaceAll('${', '$%7B');
}
