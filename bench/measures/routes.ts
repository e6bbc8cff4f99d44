import { alternate, result, type Result } from '../compare.js';
import { load } from '../load.js';
import { startHost, startServe, type Server } from '../servers.js';
import { hello, insert, list, multi, WORKLOADS_PLUGIN } from '../workloads.js';

/** Plugin routes, ahead of Express and inside it, against the same routes with no sandbox. */
export async function* routes(): AsyncGenerator<Result> {
  const plugins = { workloads: WORKLOADS_PLUGIN };
  const [baseline, serve, mounted] = [
    await startHost('baseline'),
    await startServe(plugins),
    await startHost('mounted', plugins),
  ];
  for (const [name, workload, target] of [
    ['hello', hello, 2.5],
    ['list', list(), 1.2],
    ['multi', multi, 1],
    ['insert', insert, 1],
  ] as const) {
    const on = (server: Server) => async () => (await load(server.url, workload, 1000)).perSecond;
    const samples = await alternate(7, {
      baseline: on(baseline),
      serve: on(serve),
      mounted: on(mounted),
    });
    yield result(`${name}, modula serve`, 'req/s', samples.serve, samples.baseline, ['>=', target]);
    yield result(`${name}, mounted in Express`, 'req/s', samples.mounted, samples.baseline, [
      '>=',
      0.7,
    ]);
  }
}
