// Builds what a lane runs: the bundle, its code cache, and the small entry that loads them.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Duplex, PassThrough } from 'node:stream';
import { build, type BuildOptions } from 'esbuild';
import { parseConfig } from '../src/config/parse.js';
import { configuredSetup } from '../src/lifecycle/lane-setup.js';
import type { LaneCall } from '../src/protocol/calls.js';
import { Channel } from '../src/protocol/channel.js';
import { now } from '../src/protocol/clock.js';
import type { ToHost, ToLane } from '../src/protocol/messages.js';
import { BUNDLE, loadBundle } from '../src/sandbox/bundle.js';
import { buildFengari } from './fengari.js';
import { buildLibraries } from './libraries.js';
import { withoutDocs } from './without-docs.js';

/** What nearly every plugin does. The code that runs it is what goes into the cache. */
const TYPICAL = `
  local function greet(names)
    local lines = {}
    for i, name in ipairs(names) do
      if #name > 0 and not lines[i + 1] then lines[i] = ("hello %s"):format(name) .. "!" else break end
    end
    return lines
  end
  http.handle("GET", "/{name}", function(req) return {json = {lines = greet({req.params.name})}} end, {public = true})
  hooks.on("before_create", "*", function(data) return data.title == "" or nil end)`;

const CALLS: readonly LaneCall[] = [
  { kind: 'module', loading: undefined },
  {
    kind: 'hook',
    hook: 'before_create:*:1',
    event: 'before_create',
    data: '{"title":"a","revision":1}',
  },
  {
    kind: 'route',
    route: 'GET /{name}',
    requestId: '',
    method: 'GET',
    path: '/a',
    query: '',
    headers: ['accept', '*/*'],
    params: ['name', 'a'],
    clientIp: '',
    user: undefined,
    body: '',
  },
];

// CommonJS, because every lane pays for its start and Node's ESM loader is the slower one.
const COMMON: BuildOptions = { bundle: true, platform: 'node', format: 'cjs', target: 'node20' };

export async function buildSandbox(folder: string): Promise<void> {
  await buildFengari(folder);
  await build({
    ...COMMON,
    entryPoints: ['src/sandbox/serve.ts'],
    outfile: join(folder, BUNDLE),
    external: ['better-sqlite3', 'croner', 'pg'],
    supported: { 'dynamic-import': false },
    plugins: [withoutDocs],
    // Every lane keeps the source in memory.
    minify: true,
    banner: { js: '(function (module, require) {' },
    footer: { js: '})' },
  });
  await fillCache(folder);
  await buildLibraries(join(folder, 'library'), COMMON);
  await build({
    ...COMMON,
    entryPoints: ['src/sandbox/transfer/main.ts'],
    outfile: join(folder, 'transfer.cjs'),
    external: ['better-sqlite3', 'pg'],
    minify: true,
  });
  for (const name of ['csv-parse', 'csv-stringify', 'iconv-lite', 'safer-buffer'])
    copyFileSync(join('node_modules', name, 'LICENSE'), join(folder, `${name}.LICENSE`));
  await build({
    ...COMMON,
    entryPoints: ['src/sandbox/trial.ts'],
    outfile: join(folder, 'trial.cjs'),
    packages: 'external',
  });
  await build({
    ...COMMON,
    entryPoints: ['src/sandbox/main.ts'],
    outfile: join(folder, 'main.cjs'),
  });
}

async function fillCache(folder: string): Promise<void> {
  const bundle = loadBundle(folder, createRequire(import.meta.url));
  const [toLane, toHost] = [new PassThrough(), new PassThrough()];
  void bundle.serve(Duplex.from({ readable: toLane, writable: toHost }));
  let answered: (message: ToHost) => void;
  const channel = new Channel<ToLane, ToHost>(
    Duplex.from({ readable: toHost, writable: toLane }),
    (message) => answered(message),
  );
  const setup = {
    ...configuredSetup(parseConfig({}, folder).config),
    plugin: 'typical',
    files: { 'init.lua': TYPICAL },
    settings: {},
    coreTables: {},
  };
  channel.send({ type: 'setup', setup });
  for (const call of CALLS) {
    channel.send({
      type: 'call',
      id: 1,
      call,
      deadline: now() + 60_000,
      timeoutMs: 60_000,
    });
    const answer = await new Promise<ToHost>((resolve) => (answered = resolve));
    if (answer.type !== 'result' || !answer.outcome.ok)
      throw new Error(`the sandbox is broken: ${JSON.stringify(answer)}`);
  }
  bundle.saveCache();
}
