import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { StorageKeys } from '../target.js';
import { resolveServer } from './connecting/resolve.js';
import type { PostgresLaneTarget, PostgresTarget } from './target.js';

export function isPostgresUrl(text: string): boolean {
  return /^postgres(ql)?:\/\//.test(text);
}

export function urlProblem(url: string): string | undefined {
  if (isPostgresUrl(url) || /^[^\s/]+$/.test(url)) return undefined;
  return 'db_url must be a postgres:// URL or host:port, since db_driver is "postgres"';
}

export function postgresTarget(keys: StorageKeys): PostgresTarget {
  const [name, user, password] = [keys.db_name, keys.db_username, keys.db_password].map(
    encodeURIComponent,
  );
  const login = user ? `${user}${password ? `:${password}` : ''}@` : '';
  return {
    dialect: 'postgres',
    url: keys.db_url.includes('://') ? keys.db_url : `postgres://${login}${keys.db_url}/${name}`,
    password: keys.db_password || undefined,
    directUrl: keys.db_direct_url || undefined,
    poolMode: keys.db_pool_mode,
    maxConnections: keys.db_max_connections || undefined,
    pluginRoles: keys.db_plugin_roles,
    schema: keys.db_schema || undefined,
    pool: {
      maxOpen: keys.plugin_db_max_open_conns,
      maxIdle: keys.plugin_db_max_idle_conns,
      lifetimeMs: keys.plugin_db_conn_max_lifetime,
    },
  };
}

/** It never throws, since most lanes that are set up never connect. */
export function laneTargetOf(target: PostgresTarget, env: NodeJS.ProcessEnv): PostgresLaneTarget {
  const { dialect, poolMode, schema, pool } = target;
  const rest = { dialect, poolMode, schema, pool };
  try {
    return { ...rest, server: resolveServer(target, env) };
  } catch (error) {
    return { ...rest, server: { problem: (error as Error).message } };
  }
}

/** A file that the URL names is looked for beside the config, and else in the working directory. */
export function withFilesFrom(url: string, folder: string): string {
  const files = /(?<=[?&](?:sslrootcert|sslcrl|sslcert|sslkey|passfile)=)[^&#]+/g;
  return url.replace(files, (text) => {
    const given = new URLSearchParams(`path=${text}`).get('path') ?? '';
    const path = resolve(folder, given);
    return given !== 'system' && path !== given && existsSync(path)
      ? encodeURIComponent(path)
      : text;
  });
}

/** The server and database of a URL. A password can stand before the host or in the query. */
export function withoutLogin(url: string): string {
  if (!URL.canParse(url)) return 'at that URL';
  const { host, pathname } = new URL(url);
  // An @ this late means that a password with a / in it was taken for the host and path.
  return pathname.includes('@') ? 'at that URL' : host + pathname;
}

/** The user, server and database of a URL, as a URL that may be shown. */
export function withoutSecrets(url: string): string {
  const place = withoutLogin(url);
  if (!place.includes('/')) return 'postgres://user@host/database';
  const { username } = new URL(url);
  return `postgres://${username && `${username}@`}${place}`;
}
