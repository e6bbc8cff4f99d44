import type { PluginConfig } from '../../src/index.js';
import { alternate, result, type Result } from '../compare.js';
import { load, type Workload } from '../load.js';
import { postgresKeys, postgresUrl } from '../postgres.js';
import { cleanUp, startHost, startServe, type Server } from '../servers.js';
import { cached, hello, insert, list, multi, WORKLOADS_PLUGIN } from '../workloads.js';

const ROUNDS = 7;
const ROUND_MS = 1000;
const WARM_UP_MS = 1500;
const PLUGINS = { workloads: WORKLOADS_PLUGIN };
/** The VMs that routes have by default. Each uses one connection at a time, so Fastify gets as many. */
const CONNECTIONS = 3;

type Row = (name: string) => AsyncGenerator<Result>;

/** A cold server is slow for some seconds, and may have no VM in time for 16 clients at once. */
async function rate(server: Server, workload: Workload): Promise<() => Promise<number>> {
  await load(server.url, workload, WARM_UP_MS, CONNECTIONS);
  return async () => (await load(server.url, workload, ROUND_MS)).perSecond;
}

/** `modula serve` against Fastify and Express, and the library inside Express against Express alone. */
function onSqlite(workload: Workload, targets: { fastify?: number; express: number }): Row {
  return async function* (name) {
    const { fastify, serve, express, mounted } = await alternate(ROUNDS, {
      fastify: await rate(await startHost('fastify'), workload),
      serve: await rate(await startServe(PLUGINS), workload),
      express: await rate(await startHost('express'), workload),
      mounted: await rate(await startHost('mounted', PLUGINS), workload),
    });
    const target = targets.fastify === undefined ? undefined : (['>=', targets.fastify] as const);
    yield result(`${name}, against Fastify`, 'req/s', serve, fastify, target);
    yield result(`${name}, against Express`, 'req/s', serve, express, ['>=', targets.express]);
    yield result(`${name}, mounted in Express, against Express`, 'req/s', mounted, express, [
      '>=',
      0.7,
    ]);
  };
}

async function* fromCache(): AsyncGenerator<Result> {
  const { fastify, serve } = await alternate(ROUNDS, {
    fastify: await rate(await startHost('fastify'), hello),
    serve: await rate(await startServe(PLUGINS), cached),
  });
  yield result("a route with cache, against Fastify's hello", 'req/s', serve, fastify, [
    '>=',
    0.85,
  ]);
}

function onPostgres(workload: Workload): Row {
  return async function* (name) {
    const url = postgresUrl();
    if (!url) return;
    const pool = { plugin_db_max_open_conns: CONNECTIONS };
    const keys = async (): Promise<PluginConfig> => ({ ...(await postgresKeys(url)), ...pool });
    const { fastify, serve } = await alternate(ROUNDS, {
      fastify: await rate(await startHost('fastify', {}, await keys()), workload),
      serve: await rate(await startServe(PLUGINS, await keys()), workload),
    });
    yield result(`${name}, against Fastify and pg`, 'req/s', serve, fastify, ['>=', 0.8]);
  };
}

const ROWS: Readonly<Record<string, Row>> = {
  hello: onSqlite(hello, { fastify: 0.55, express: 2.5 }),
  list: onSqlite(list(), { fastify: 1, express: 1.2 }),
  multi: onSqlite(multi, { fastify: 1, express: 1 }),
  insert: onSqlite(insert, { express: 1 }),
  cached: fromCache,
  'postgres-list': onPostgres(list()),
  'postgres-multi': onPostgres(multi),
};

export const ROUTE_ROWS = Object.keys(ROWS);

/** Plugin routes against the same routes with no sandbox: every row, or `only` one. */
export async function* routes(only?: string): AsyncGenerator<Result> {
  for (const [name, row] of Object.entries(ROWS)) {
    if (name !== (only ?? name)) continue;
    yield* row(name);
    await cleanUp();
  }
}
