import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PluginConfig } from '../../src/index.js';
import { alternate, FEWEST_ROUNDS, reading, result, type Result } from '../compare.js';
import { load } from '../load.js';
import { cpuMs, lanesOf, privateMib } from '../proc.js';
import { atEnd, startServe, until, type Server } from '../servers.js';
import { compute, hello, hookOn, list, WORKLOADS_PLUGIN } from '../workloads.js';

const HELLO_ONLY =
  'http.handle("GET", "/hello", function() return {json = {message = "hello"}} end, {public = true})\n';
const LOOPER = `http.handle("GET", "/", function()
  local stop = time.now() + 1.7
  while time.now() < stop do for _ = 1, 10000 do end end
  return {}
end, {public = true})`;
/** Long enough for V8 to give back what it needed only for starting. */
const SETTLE_MS = 12_000;

async function get(server: Server, path: string): Promise<void> {
  const response = await fetch(server.url + path);
  if (!response.ok) throw new Error(`GET ${path}: ${await response.text()}`);
  await response.arrayBuffer();
}

/** Resolves to its pid once it has run its one line. */
async function emptyNode(): Promise<{ pid: number; kill(): void }> {
  const child = spawn(
    process.execPath,
    ['-e', 'require("fs").writeSync(1, "."); setInterval(() => {}, 1e6)'],
    { env: {} },
  );
  atEnd(() => child.kill());
  await once(child.stdout, 'data');
  return { pid: child.pid ?? 0, kill: () => child.kill() };
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function* neighbour(): AsyncGenerator<Result> {
  const server = await startServe({ workloads: HELLO_ONLY, looper: LOOPER });
  for (const connections of [1, 16]) {
    const p99 = async (): Promise<number> =>
      (await load(server.url, hello, 1500, connections)).p99Ms;
    const besideLoops = async (): Promise<number> => {
      const loops = [1, 2, 3].map(() => get(server, '/api/v1/plugins/looper/'));
      return (await Promise.all([sleep(50).then(p99), ...loops]))[0];
    };
    const samples = await alternate(5, { usual: p99, looping: besideLoops });
    yield result(
      `a neighbour's p99 while a plugin loops, ${connections} conn.`,
      'ms',
      samples.looping,
      samples.usual,
      ['<=', 3],
    );
  }
}

/** With room for one process only, the same plugin cannot spread. */
export async function* spread(): AsyncGenerator<Result> {
  const on = async (processes: number): Promise<() => Promise<number>> => {
    const server = await startServe(
      { workloads: WORKLOADS_PLUGIN },
      { plugin_max_processes: processes },
    );
    return async () => {
      await load(server.url, compute, 1500, 3);
      return (await load(server.url, compute, 1500, 3)).perSecond;
    };
  };
  const samples = await alternate(5, { spread: await on(100), single: await on(1) });
  yield result(
    'a CPU-bound route, spread against one process',
    'req/s',
    samples.spread,
    samples.single,
    ['>=', 1],
  );
}

/** Gives what times a request that has to start its lane. */
export async function coldStart(keys?: PluginConfig): Promise<() => Promise<number>> {
  // A second plugin keeps a lane up, as on any server in use, so only the lane's own start is timed.
  const cold = await startServe(
    { workloads: HELLO_ONLY, a: HELLO_ONLY, b: HELLO_ONLY },
    { ...keys, plugin_max_processes: 2 },
  );
  return async () => {
    for (const name of ['a', 'b']) await get(cold, `/api/v1/plugins/${name}/hello`);
    await sleep(100);
    return timed(() => get(cold, hello.path));
  };
}

export async function* idle(): AsyncGenerator<Result> {
  const startLane = await coldStart();
  const startNode = async (): Promise<number> => {
    await sleep(100);
    let node: { kill(): void } | undefined;
    const ms = await timed(async () => (node = await emptyNode()));
    node?.kill();
    return ms;
  };
  const starts = await alternate(11, { lane: startLane, node: startNode });
  yield result(
    'a request that starts its lane, against starting Node',
    'ms',
    starts.lane,
    starts.node,
    ['<=', 3],
  );

  // The processes of all the rounds take their rest together.
  const rounds = [];
  while (rounds.length < FEWEST_ROUNDS) {
    const plain = await startServe({ workloads: HELLO_ONLY });
    const withData = await startServe({ workloads: WORKLOADS_PLUGIN });
    await Promise.all([get(plain, hello.path), get(withData, list().path)]);
    rounds.push({ plain, withData, node: await emptyNode() });
  }
  await sleep(SETTLE_MS);
  for (const [name, side, target] of [
    ['an idle lane', 'plain', ['<=', 1.5]],
    ['an idle lane with its database open', 'withData', undefined],
  ] as const) {
    yield result(
      `private memory of ${name}`,
      'MiB',
      rounds.flatMap((round) => lanesOf(round[side].pid).map(privateMib)),
      rounds.map(({ node }) => privateMib(node.pid)),
      target,
    );
  }
}

export async function* many(): AsyncGenerator<Result> {
  const config = { plugin_idle_timeout: '3s' };
  const others = Array.from(
    { length: 49 },
    (_, n) => [`plugin_${n}`, HELLO_ONLY + hookOn('after_create')] as const,
  );
  const fifty = await startServe({ workloads: HELLO_ONLY, ...Object.fromEntries(others) }, config);
  await until('every lane to stop', () => lanesOf(fifty.pid).length === 0);
  yield reading(
    'lanes left of 50 plugins after the idle timeout',
    'lanes',
    lanesOf(fifty.pid).length,
    50,
    ['<=', 0],
  );

  const one = await startServe({ workloads: HELLO_ONLY }, config);
  const hostWork = (server: Server) => async () => {
    const before = cpuMs(server.pid);
    const { requests } = await load(server.url, hello, 700);
    return ((cpuMs(server.pid) - before) * 1000) / requests;
  };
  const samples = await alternate(11, { fifty: hostWork(fifty), one: hostWork(one) });
  yield result(
    "the host's CPU time per request, 50 plugins against 1",
    'µs',
    samples.fifty,
    samples.one,
    ['<=', 1.1],
  );
}
