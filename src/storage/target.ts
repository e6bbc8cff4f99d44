import { join } from 'node:path';

/** Where an installation keeps its data. */
export type StorageTarget = SqliteTarget | PostgresTarget;

export interface SqliteTarget {
  readonly dialect: 'sqlite';
  /** The host database. */
  readonly file: string;
}

export interface PostgresTarget {
  readonly dialect: 'postgres';
  readonly url: string;
  /** Limits of each lane's pool. A lifetime of 0 has no end. */
  readonly pool: {
    readonly maxOpen: number;
    readonly maxIdle: number;
    readonly lifetimeMs: number;
  };
}

interface StorageKeys {
  readonly db_driver: 'sqlite' | 'postgres';
  readonly db_url: string;
  readonly db_name: string;
  readonly db_username: string;
  readonly db_password: string;
  readonly plugin_db_max_open_conns: number;
  readonly plugin_db_max_idle_conns: number;
  readonly plugin_db_conn_max_lifetime: number;
}

export function storageTarget(keys: StorageKeys): StorageTarget {
  if (keys.db_driver === 'sqlite') return { dialect: 'sqlite', file: keys.db_url };
  const [name, user, password] = [keys.db_name, keys.db_username, keys.db_password].map(
    encodeURIComponent,
  );
  const login = user ? `${user}${password ? `:${password}` : ''}@` : '';
  return {
    dialect: 'postgres',
    url: keys.db_url.includes('://') ? keys.db_url : `postgres://${login}${keys.db_url}/${name}`,
    pool: {
      maxOpen: keys.plugin_db_max_open_conns,
      maxIdle: keys.plugin_db_max_idle_conns,
      lifetimeMs: keys.plugin_db_conn_max_lifetime,
    },
  };
}

/** The folder of the plugins' own SQLite files, beside the host database. */
export function pluginDataFolder(target: SqliteTarget): string {
  return `${target.file}.plugins`;
}

export function pluginDataFile(target: SqliteTarget, plugin: string): string {
  return join(pluginDataFolder(target), `${plugin}.db`);
}

/** With what `pg` would take from `env` written into the URL, for a process that has no such environment. */
export function selfContained(target: StorageTarget, env: NodeJS.ProcessEnv): StorageTarget {
  if (target.dialect === 'sqlite' || !URL.canParse(target.url)) return target;
  const url = new URL(target.url);
  const fill = (parameter: string, given: string, value: string | undefined): void => {
    if (value && !given && !url.searchParams.has(parameter)) url.searchParams.set(parameter, value);
  };
  fill('host', url.hostname, env.PGHOST);
  fill('port', url.port, env.PGPORT);
  fill('user', url.username, env.PGUSER ?? env.USER);
  fill('password', url.password, env.PGPASSWORD);
  fill('sslmode', url.searchParams.get('ssl') ?? '', env.PGSSLMODE);
  if (env.PGDATABASE && url.pathname.length <= 1) url.pathname = `/${env.PGDATABASE}`;
  return { ...target, url: url.href };
}
