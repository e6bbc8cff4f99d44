import type { PluginConfig } from '../../src/index.js';
import { alternate, result, type Result } from '../compare.js';
import { load } from '../load.js';
import { postgresKeys, postgresUrl } from '../postgres.js';
import { cleanUp, startServe, type Server } from '../servers.js';
import { hello, insert, list, multi, WORKLOADS_PLUGIN } from '../workloads.js';
import { coldStart } from './lanes.js';

async function both<T>(
  make: (keys: PluginConfig) => Promise<T>,
): Promise<{ confined: T; free: T }> {
  return {
    confined: await make({ plugin_isolation: 'required' }),
    free: await make({ plugin_isolation: 'off' }),
  };
}

/** The same server with its lanes confined, against `plugin_isolation: "off"`. */
export async function* isolation(): AsyncGenerator<Result> {
  const url = postgresUrl();
  for (const postgres of url ? [undefined, url] : [undefined]) {
    const servers = await both(async (keys) =>
      startServe(
        { workloads: WORKLOADS_PLUGIN },
        { ...keys, ...(postgres && (await postgresKeys(postgres))) },
      ),
    );
    for (const [name, workload] of Object.entries({ hello, list: list(), multi, insert })) {
      if (postgres && name === 'hello') continue;
      // On PostgreSQL, more clients than VMs would at times wait so long for one that they get 503.
      const on = (server: Server) => async () =>
        (await load(server.url, workload, 500, postgres ? 4 : 16)).perSecond;
      const samples = await alternate(15, {
        confined: on(servers.confined),
        free: on(servers.free),
      });
      const measure = `${name} on ${postgres ? 'PostgreSQL' : 'SQLite'}, confined against not`;
      yield result(measure, 'req/s', samples.confined, samples.free, ['>=', 0.95]);
    }
    await cleanUp();
  }
  const starts = await alternate(15, await both(coldStart));
  yield result(
    'a request that starts its lane, confined against not',
    'ms',
    starts.confined,
    starts.free,
    ['<=', 1.3],
  );
}
