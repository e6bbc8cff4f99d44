// The same Lua in a plugin's route and under `lua5.1`, which must agree on every answer.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { alternate, result, type Result, type Samples } from '../compare.js';
import { atEnd, cleanUp, type Server, startServe } from '../servers.js';

const FOLDERS = [fileURLToPath(new URL('../lua/', import.meta.url)), '/usr/share/lua/5.1/'];
const OWN = {
  calls: 'recursive calls',
  slugs: 'slugs by patterns',
  records: 'sorting and grouping records',
  html: 'HTML with methods and string.format',
  distance: 'edit distance',
  words: 'word counts',
};
const OTHERS = {
  article: 'Markdown, by lua-markdown',
  documents: 'JSON out and in, by lua-dkjson',
  generator: 'a coroutine that does nothing but yield',
};
const MODULES = ['sample', 'markdown', 'dkjson', ...Object.keys({ ...OWN, ...OTHERS })];
const WARM_UP_RUNS = 15;
const ROUNDS = 11;
const FIRST_RUN_ROUNDS = 5;

type Timed = (workload: string) => Promise<{ ms: number; answer: string }>;

function pluginSource(): string {
  const preloads = MODULES.map((name) => {
    const file = FOLDERS.map((folder) => `${folder}${name}.lua`).find(existsSync);
    if (!file) throw new Error('this needs: apt-get install lua5.1 lua-markdown lua-dkjson');
    const source = readFileSync(file, 'utf8').replace(/^#!.*/, '');
    return `package.preload.${name} = function() ${source}\nend`;
  });
  return `${preloads.join('\n')}
    http.handle("GET", "/load/{name}", function(req) require(req.params.name) return {} end, {public = true})
    http.handle("GET", "/run/{name}", function(req) return {body = require(req.params.name)()} end, {public = true})`;
}

async function get({ url }: Server, path: string): Promise<string> {
  const response = await fetch(`${url}/api/v1/plugins/work/${path}`);
  const text = await response.text();
  if (!response.ok) throw new Error(`${path}: ${response.status} ${text}`);
  return text;
}

/** The whole request is timed. One at a time, they all get the same VM. */
async function startPlugin(plugin_jit: boolean): Promise<Timed> {
  const server = await startServe({ work: pluginSource() }, { plugin_jit });
  return async (workload) => {
    await get(server, `load/${workload}`);
    const start = performance.now();
    const answer = await get(server, `run/${workload}`);
    return { ms: performance.now() - start, answer };
  };
}

/** Only the function is timed, by Lua's own clock. */
async function startReference(): Promise<Timed> {
  const program = `
    for name in io.lines() do
      local run = require(name)
      local start = os.clock()
      local answer = run()
      io.write((os.clock() - start) * 1000, "\\t", answer, "\\n")
      io.flush()
    end`;
  const LUA_PATH = FOLDERS.map((folder) => `${folder}?.lua`).join(';');
  const child = spawn('lua5.1', ['-e', program], {
    env: { PATH: process.env.PATH, LUA_PATH },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  await once(child, 'spawn');
  atEnd(() => child.kill());
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (workload) => {
    child.stdin.write(`${workload}\n`);
    const line = await lines.next();
    if (line.done) throw new Error(`lua5.1 failed on ${workload}`);
    const [ms, answer = ''] = line.value.split('\t');
    return { ms: Number(ms), answer };
  };
}

function checked(run: Timed, workload: string, expected: string): () => Promise<number> {
  return async () => {
    const { ms, answer } = await run(workload);
    if (answer !== expected) throw new Error(`${workload}: got "${answer}", not "${expected}"`);
    return ms;
  };
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** For each round, the mean over the workloads. */
function meanByRound<Name extends string>(all: readonly Samples<Name>[], side: Name): number[] {
  const rounds = [...(all[0]?.[side].keys() ?? [])];
  return rounds.map((round) => geometricMean(all.map((one) => one[side][round] ?? NaN)));
}

async function* warm(): AsyncIterable<Result> {
  const [jit, interpreter] = [await startPlugin(true), await startPlugin(false)];
  const reference = await startReference();
  const own: Samples<'jit' | 'interpreter' | 'reference'>[] = [];
  for (const [workload, title] of Object.entries({ ...OWN, ...OTHERS })) {
    const { answer } = await reference(workload);
    const sides = {
      jit: checked(jit, workload, answer),
      interpreter: checked(interpreter, workload, answer),
      reference: checked(reference, workload, answer),
    };
    await alternate(WARM_UP_RUNS - 1, sides);
    const samples = await alternate(ROUNDS, sides);
    const isOwn = workload in OWN;
    if (isOwn) own.push(samples);
    yield result(
      `${title}: time over lua5.1`,
      'ms',
      samples.jit,
      samples.reference,
      isOwn ? ['<=', 2] : undefined,
    );
    yield result('  with plugin_jit off', 'ms', samples.interpreter, samples.reference);
  }
  const theirs = meanByRound(own, 'reference');
  yield result('geometric mean of the first six', 'ms', meanByRound(own, 'jit'), theirs, [
    '<=',
    1.25,
  ]);
  yield result('  with plugin_jit off', 'ms', meanByRound(own, 'interpreter'), theirs);
}

/** Each workload once, in a process that has just started. */
async function* first(): AsyncIterable<Result> {
  const answers = new Map<string, string>();
  const reference = await startReference();
  for (const workload of Object.keys(OWN))
    answers.set(workload, (await reference(workload)).answer);
  const side = (start: () => Promise<Timed>) => async (): Promise<number> => {
    const [run, times] = [await start(), [] as number[]];
    for (const [workload, answer] of answers) times.push(await checked(run, workload, answer)());
    await cleanUp();
    return geometricMean(times);
  };
  const samples = await alternate(FIRST_RUN_ROUNDS, {
    jit: side(() => startPlugin(true)),
    interpreter: side(() => startPlugin(false)),
    reference: side(startReference),
  });
  yield result(
    'the same mean, for the first run in a new lane',
    'ms',
    samples.jit,
    samples.reference,
  );
  yield result('  with plugin_jit off', 'ms', samples.interpreter, samples.reference);
}

export async function* lua(): AsyncIterable<Result> {
  yield* warm();
  yield* first();
}
