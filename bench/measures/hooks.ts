import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pino } from 'pino';
import type { Metric } from '../../src/admin/wire.js';
import type * as Library from '../../src/index.js';
import { alternate, result, type Result } from '../compare.js';
import { load } from '../load.js';
import { admin, atEnd, hostFile, outboxEmpty, site, startServe, type Server } from '../servers.js';
import { contentWrite, hookOn } from '../workloads.js';

const CALLS = 4000;
/** Code that runs once for a batch of writes takes this long to be optimised. */
const WARM_UP_MS = 10_000;

/** Microseconds per call, one call at a time. */
async function timeEach(call: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  for (let done = 0; done < CALLS; done++) await call();
  return ((performance.now() - start) * 1000) / CALLS;
}

/** What one trivial before-hook adds to a write, against a message to a child process and back. */
async function beforeHook(): Promise<Result> {
  const { createPluginSystem } = (await import(
    new URL('../../dist/index.js', import.meta.url).href
  )) as typeof Library;
  const config = join(site({ guard: hookOn('before_create', 'hooked') }), 'modula.config.json');
  const plugins = createPluginSystem({
    config,
    authenticate: () => undefined,
    logger: pino({ level: 'silent' }),
  });
  atEnd(() => plugins.close());
  await plugins.start();
  const row = {
    id: '01MA8GM682YWRE1KFYFQM9E4MP',
    title: 'A page',
    slug: 'a-page',
    body: 'Some text to store',
  };
  const write = (table: string) => () =>
    timeEach(() => plugins.write({ table, action: 'create', row }, () => undefined));
  const refused = await plugins
    .beforeWrite({ table: 'hooked', action: 'create', row: { title: '' } })
    .then(
      () => false,
      () => true,
    );
  if (!refused) throw new Error('the before-hook did not run');

  const child = fork(hostFile('echo'), { execArgv: [] });
  atEnd(() => child.kill());
  await once(child, 'message');
  const roundTrip = (): Promise<unknown> =>
    new Promise((resolve) => child.once('message', resolve).send(row));

  const { hooked, plain, bare } = await alternate(9, {
    hooked: write('hooked'),
    plain: write('plain'),
    bare: () => timeEach(roundTrip),
  });
  const added = hooked.map((micros, round) => micros - (plain[round] ?? NaN));
  return result('added by a before-hook, against a bare round trip', 'µs', added, bare, ['<=', 2]);
}

/** How often the hooks of `event` have run to their end. */
async function runsOf(server: Server, event: string): Promise<number> {
  return Object.values(await admin<Record<string, Metric>>(server, 'GET', '/metrics'))
    .filter(({ Labels }) => Labels.event === event && Labels.status === 'ok')
    .reduce((sum, { Value }) => sum + Value, 0);
}

/** Writes a second, counted until their after-hooks have run too. Each must fire `events` once. */
export async function writeRate(
  server: Server,
  ms: number,
  events: readonly string[] = [],
): Promise<number> {
  const runs = (): Promise<number[]> => Promise.all(events.map((event) => runsOf(server, event)));
  const earlier = await runs();
  const start = performance.now();
  const { requests } = await load(server.url, contentWrite(server.token), ms);
  await outboxEmpty(server);
  const seconds = (performance.now() - start) / 1000;
  const ran = (await runs()).map((count, at) => count - (earlier[at] ?? NaN));
  if (ran.some((count) => count !== requests))
    throw new Error(`${requests} writes ran ${events.join(' and ')} ${ran.join(' and ')} times`);
  return requests / seconds;
}

export async function* hooks(): AsyncGenerator<Result> {
  yield await beforeHook();

  const on = (server: Server, ms: number) => () => writeRate(server, ms);
  const events = ['before_create', 'after_create'];
  const hooked = await startServe({ guard: events.map((event) => hookOn(event)).join('') });
  const none = await startServe({});
  for (const server of [hooked, none]) await writeRate(server, WARM_UP_MS);
  const busy = await alternate(7, {
    hooked: () => writeRate(hooked, 1500, events),
    none: on(none, 1500),
  });
  yield result(
    'content writes with a before- and an after-hook',
    'writes/s',
    busy.hooked,
    busy.none,
    ['>=', 0.6],
  );

  // A small difference needs many short rounds to show through the noise.
  const unmatched = await startServe({
    guard: hookOn('before_create', 'other') + hookOn('after_create', 'other'),
  });
  const idle = await alternate(41, {
    unmatched: on(unmatched, 400),
    off: on(await startServe({}, { plugin_enabled: false }), 400),
  });
  yield result('content writes with no matching hook', 'writes/s', idle.unmatched, idle.off, [
    '>=',
    0.97,
  ]);
}
