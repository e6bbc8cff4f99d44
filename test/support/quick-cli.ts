// The suite starts the program some five hundred times, and loading its modules is most of each
// start. So the built program is linked into one file, with V8's bytecode beside it. The package
// tests, the tutorial's and the terminal's run it as it is shipped.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const FOLDER = resolve('.build/cli');

const ENTRY = `
const fs = require('node:fs');
const cache = __dirname + '/bundle.cache';
const cachedData = fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;
const script = new (require('node:vm').Script)(fs.readFileSync(__dirname + '/bundle.js', 'utf8'), { filename: 'bundle.js', cachedData });
if (!cachedData) process.on('exit', () => fs.writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(require, __dirname);`;

/** Each file keeps its own URL, and the entry's one top-level await gets a function around it. */
const inPlace = {
  name: 'in-place',
  setup(bundler) {
    bundler.onResolve({ filter: /\/terminal\/local\.js$/ }, ({ path }) => ({
      path,
      external: true,
    }));
    bundler.onLoad({ filter: /[/\\]dist[/\\].*\.js$/ }, ({ path }) => {
      if (path.includes('node_modules')) return undefined;
      const source = readFileSync(path, 'utf8').replaceAll(
        'import.meta.url',
        JSON.stringify(pathToFileURL(path)),
      );
      return { contents: source.replace(/^try \{.*/ms, 'void (async () => { $& })();') };
    });
  },
};

const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** One that is up to date is left alone, since another suite may be running it. */
export async function setup() {
  const sources = ['dist/cli/main.js', 'test/support/quick-cli.ts', 'package-lock.json'];
  if (changedAt(`${FOLDER}/bundle.cache`) > Math.max(...sources.map(changedAt))) return;
  rmSync(FOLDER, { recursive: true, force: true });
  await build({
    entryPoints: ['dist/cli/main.js'],
    outfile: `${FOLDER}/linked.js`,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    mainFields: ['module', 'main'],
    external: ['better-sqlite3', 'pg-native', 'pino-pretty', 'prom-client', 'undici'],
    supported: { 'dynamic-import': false },
    plugins: [inPlace],
  });
  const linked = readFileSync(`${FOLDER}/linked.js`, 'utf8').replace(/^#!.*/, '');
  writeFileSync(`${FOLDER}/bundle.js`, `(function (require, __dirname) {${linked}\n})`);
  writeFileSync(`${FOLDER}/main.cjs`, ENTRY);
  writeFileSync(`${FOLDER}/warm.json`, '{"port": "127.0.0.1:0", "plugin_enabled": true}');
  // One start and stop of a server fills the cache.
  const stopWhenUp = `const p = require('child_process').spawn(process.execPath, ['main.cjs', 'serve', '--config', 'warm.json'], { stdio: ['ignore', 'pipe', 'inherit'] });
    p.stdout.on('data', (text) => text.includes('listening on') && p.kill()); p.on('exit', (code) => process.exit(code));`;
  execFileSync(process.execPath, ['-e', stopWhenUp], { cwd: FOLDER, stdio: 'inherit' });
}
