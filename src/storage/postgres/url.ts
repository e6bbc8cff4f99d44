import type { StorageKeys } from '../target.js';
import type { PostgresTarget } from './target.js';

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
    schema: keys.db_schema || undefined,
    pool: {
      maxOpen: keys.plugin_db_max_open_conns,
      maxIdle: keys.plugin_db_max_idle_conns,
      lifetimeMs: keys.plugin_db_conn_max_lifetime,
    },
  };
}

/** With what `pg` would take from `env` written into the URL, for a process that has no such environment. */
export function selfContained(target: PostgresTarget, env: NodeJS.ProcessEnv): PostgresTarget {
  if (!URL.canParse(target.url)) return target;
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

/** The server and database of a URL. A password can stand before the host or in the query. */
export function withoutLogin(url: string): string {
  if (!URL.canParse(url)) return 'at that URL';
  const { host, pathname } = new URL(url);
  // An @ this late means that a password with a / in it was taken for the host and path.
  return pathname.includes('@') ? 'at that URL' : host + pathname;
}
