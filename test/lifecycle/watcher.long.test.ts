import {
  mkdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { Runtime } from '../../src/lifecycle/runtime.js';
import { HOT_RELOAD, HotReload } from '../../src/lifecycle/source/hot-reload.js';
import { HOST_MIGRATIONS } from '../../src/storage/host-schema.js';
import { migrate } from '../../src/storage/migrate.js';
import { openDatabase } from '../../src/storage/open.js';
import { atEnd, startCms, tempFolder, writePlugin } from '../support/cms.js';

const release = (word) => ({
  'init.lua': 'log.info(require("word"))',
  'lib/word.lua': `return "${word}"`,
});

/** A runtime with the real watcher on a faster clock. `word()` is what the running version logged. */
async function watching(
  limits,
  prepare = (directory) => writePlugin(directory, 'p', release('first')),
) {
  const folder = tempFolder();
  const directory = join(folder, 'plugins');
  prepare(directory, folder);
  const { config } = parseConfig({ plugin_enabled: true, plugin_max_vms: 2 }, folder);
  const db = await openDatabase({ dialect: 'sqlite', file: config.db_url });
  await db.transaction((tx) => migrate(tx, 'plugins', HOST_MIGRATIONS));
  const logs = [];
  const log = (_, message) => logs.push(message);
  const runtime = new Runtime({
    config,
    db,
    logger: { debug: log, info: log, warn: log, error: log },
    coreTables: {},
    readSettings: () => ({}),
  });
  await runtime.start();
  const watcher = new HotReload(runtime, {
    ...HOT_RELOAD,
    pollMs: 30,
    debounceMs: 60,
    cooldownMs: 0,
    ...limits,
  });
  await watcher.start();
  atEnd(async () => {
    await watcher.close();
    await runtime.close();
    await db.close();
  });
  const loads = [];
  runtime.events.on('load', (load) => loads.push({ ...load, at: performance.now() }));
  const word = (name = 'p') =>
    /"(.*)"/.exec(runtime.plugins.find(name)?.version?.snapshot.files['lib/word.lua'] ?? '')?.[1];
  return { runtime, folder, directory, file: join(directory, 'p/lib/word.lua'), logs, loads, word };
}

test('every way of saving is followed, and a save that changes nothing reloads nothing', async () => {
  const { directory, file, word, loads } = await watching();
  const saves = {
    plain: (text) => writeFileSync(file, text),
    atomic: (text) => (writeFileSync(`${file}.tmp`, text), renameSync(`${file}.tmp`, file)),
    older_: (text) => (writeFileSync(file, text), utimesSync(file, 1000, 1000)),
    truncated: async (text) => (truncateSync(file), await sleep(10), writeFileSync(file, text)),
    recreated: () => (
      rmSync(join(directory, 'p'), { recursive: true }),
      writePlugin(directory, 'p', release('recreated'))
    ),
    new_lib: () => (
      rmSync(join(directory, 'p/lib'), { recursive: true }),
      writePlugin(directory, 'p', { 'lib/word.lua': 'return "new_lib"' })
    ),
    again: (text) => writeFileSync(file, text),
  };
  for (const [name, save] of Object.entries(saves)) {
    await save(`return "${name}"`);
    await expect.poll(() => word(), { message: name }).toBe(name);
  }

  const count = loads.length;
  writeFileSync(file, '\ufeffreturn "again"');
  writeFileSync(join(directory, 'p/notes.txt'), 'not Lua');
  await sleep(300);
  writePlugin(directory, 'added', release('hello'));
  await expect.poll(() => word('added')).toBe('hello');
  expect(loads.slice(count).map(({ plugin }) => plugin)).toEqual(['added']);
});

test('broken, fixed, broken, fixed; and a folder that is gone fails its plugin until it is back', async () => {
  const { runtime, directory, file, word } = await watching();
  const plugin = runtime.plugins.get('p');
  for (const [serving, fixed] of [
    ['first', 'second'],
    ['second', 'second'],
  ]) {
    writeFileSync(file, '\nreturn (');
    await expect.poll(() => plugin.failure).toMatch(/p\/lib\/word\.lua:2: /);
    expect([plugin.state, word()]).toEqual(['running', serving]);
    writeFileSync(file, `return "${fixed}"`);
    await expect.poll(() => [plugin.failure, word()]).toEqual([undefined, fixed]);
  }
  rmSync(join(directory, 'p'), { recursive: true });
  await expect.poll(() => plugin.state).toBe('failed');
  writePlugin(directory, 'p', release('second'));
  await expect.poll(() => word()).toBe('second');
});

test('a swapped symlink to the plugin folder is followed, and so are edits behind it', async () => {
  const { folder, directory, word } = await watching({}, (directory, folder) => {
    for (const name of ['blue', 'green']) writePlugin(join(folder, name), 'p', release(name));
    mkdirSync(directory);
    symlinkSync(join(folder, 'blue/p'), join(directory, 'p'));
  });
  symlinkSync(join(folder, 'green/p'), join(folder, 'next'));
  renameSync(join(folder, 'next'), join(directory, 'p'));
  await expect.poll(() => word()).toBe('green');
  writeFileSync(join(folder, 'green/p/lib/word.lua'), 'return "edited"');
  await expect.poll(() => word()).toBe('edited');
});

test('files that keep changing are not loaded until they settle', async () => {
  const { file, word, loads } = await watching({ debounceMs: 700 });
  for (let step = 0; step < 30; step++)
    await sleep(40, writeFileSync(file, `return "step ${step}"`));
  await expect.poll(() => word()).toBe('step 29');
  expect(loads).toHaveLength(1);
});

test('three slow reloads pause the watcher until a reload is asked for', async () => {
  const { runtime, file, word, logs } = await watching({ slowMs: 0 });
  for (const name of ['a', 'b', 'c']) {
    writeFileSync(file, `return "${name}"`);
    await expect.poll(() => word()).toBe(name);
  }
  await expect.poll(() => logs.at(-1)).toContain('hot reload is paused');
  writeFileSync(file, 'return "unseen"');
  await sleep(1000);
  expect(word()).toBe('c');
  await runtime.actions.reload('p');
  writeFileSync(file, 'return "resumed"');
  await expect.poll(() => word()).toBe('resumed');
});

test('on a real server it needs plugin_hot_reload, and an edit in the cooldown is applied when that ends', async () => {
  const source = (word) => `http.handle("GET", "/", function() return {body = "${word}"} end)`;
  const [hot, cold] = await Promise.all(
    [true, undefined].map((plugin_hot_reload) =>
      startCms({ p: source('first') }, { plugin_hot_reload }),
    ),
  );
  for (const word of ['second', 'third']) {
    for (const cms of [hot, cold]) cms.writePlugin('p', source(word));
    await expect
      .poll(async () => (await hot.route('p/')).text, { timeout: 30_000, interval: 250 })
      .toBe(word);
  }
  await expect.poll(() => hot.logOf('p')).toHaveLength(3);
  const [, second, third] = hot.logs.filter(({ plugin }) => plugin === 'p');
  expect(third.time - second.time).toBeGreaterThan(8000);
  expect((await cold.route('p/')).text).toBe('first');
});
