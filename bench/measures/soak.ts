import { median, reading, type Result } from '../compare.js';
import { load } from '../load.js';
import { lanesOf, privateMib } from '../proc.js';
import { outboxEmpty, startServe } from '../servers.js';
import {
  contentWrite,
  hello,
  hookOn,
  insert,
  list,
  multi,
  WORKLOADS_PLUGIN,
} from '../workloads.js';

const STEP_MS = 10_000;
const STEPS_A_MINUTE = 6;
const MINUTES = 5;

/** Five minutes of every workload at once. The first minute is left out, as caches and heaps fill. */
export async function* soak(): AsyncGenerator<Result> {
  const server = await startServe({
    workloads: WORKLOADS_PLUGIN + hookOn('before_create') + hookOn('after_create'),
  });
  const samples: { host: number; lanes: number }[] = [];
  const seenLanes = new Set<number>();
  for (let step = 0; step < MINUTES * STEPS_A_MINUTE; step++) {
    await Promise.all(
      [hello, list(), multi, insert, contentWrite(server.token)].map((workload) =>
        load(server.url, workload, STEP_MS, 3),
      ),
    );
    const lanes = lanesOf(server.pid);
    for (const pid of lanes) seenLanes.add(pid);
    if (seenLanes.size > lanes.length)
      throw new Error('a lane was replaced, which would hide a leak');
    samples.push({
      host: privateMib(server.pid),
      lanes: lanes.reduce((sum, pid) => sum + privateMib(pid), 0),
    });
  }
  await outboxEmpty(server);
  for (const part of ['host', 'lanes'] as const) {
    const minute = (n: number): number =>
      median(
        samples.slice((n - 1) * STEPS_A_MINUTE, n * STEPS_A_MINUTE).map((sample) => sample[part]),
      );
    yield reading(
      `private memory of the ${part}, minute ${MINUTES} against minute 2`,
      'MiB',
      minute(MINUTES),
      minute(2),
      ['<=', 1.1],
    );
  }
}
