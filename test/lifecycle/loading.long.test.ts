import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { prepareCms, startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { PING } from '../support/lua.js';
import { childrenOf } from '../support/processes.js';

const manifest = (name, ...dependencies) =>
  `plugin_info = {name = "${name}", version = "1", description = "x", dependencies = {${dependencies.map((one) => `"${one}"`)}}}
   function on_init() log.info("init") end function on_shutdown() log.info("shutdown") end ${PING}`;

const info = async (cms, name) => (await cms.get(`/api/v1/admin/plugins/${name}`)).json;
const whoLogged = (cms, message) =>
  cms.logs.filter(({ msg }) => msg === message).map(({ plugin }) => plugin);

test('plugins load after their dependencies, and shut down before them, ties by name in reverse', async () => {
  const cms = await startCms({
    a: manifest('a', 'c'),
    b: manifest('b'),
    c: manifest('c'),
    d: manifest('d'),
  });
  expect(await cms.stop()).toBe(0);
  expect(whoLogged(cms, 'init').sort()).toEqual(['a', 'b', 'c', 'd']);
  expect(whoLogged(cms, 'init').join('')).toMatch(/c.*a/);
  expect(whoLogged(cms, 'shutdown')).toEqual(['d', 'a', 'c', 'b']);
});

describe('a bad plugin fails alone, with its reason', () => {
  const BAD = {
    syntax: ['\n\nlocal = 1', /^syntax\/init\.lua:3: /],
    no_manifest: ['-- no plugin_info here', /plugin_info is not set/],
    bad_name: [
      'plugin_info = {\nname = "Bad Name", version = "1", description = "x"}',
      /^bad_name\/init\.lua:2: plugin_info\.name is "Bad Name"; it must be/,
    ],
    no_version: [
      'plugin_info = {name = "no_version", version = 1, description = "x"}',
      /plugin_info\.version is required/,
    ],
    module_error: ['\nerror("at the top")', /^module_error\/init\.lua:2: at the top$/],
    init_error: ['function on_init()\nerror("in init") end', /^init_error\/init\.lua:2: in init$/],
    orphan: [manifest('orphan', 'absent'), /depends on "absent", which is not installed/],
    follower: [manifest('follower', 'init_error'), /depends on "init_error", which is not running/],
    hen: [manifest('hen', 'egg'), /dependency cycle: hen -> egg -> hen/],
    egg: [manifest('egg', 'hen'), /dependency cycle: egg -> hen -> egg/],
    twin: [manifest('good'), /the name "good" is taken by the plugin in the folder good/],
    routes_3: [
      'for i = 1, 3 do http.handle("GET", "/" .. i, print) end',
      /more than 2 routes.*plugin_max_routes/,
    ],
    route_twice: [
      'http.handle("GET", "/{a}", print) http.handle("GET", "/{b}", print)',
      /duplicate route/,
    ],
    bad_event: ['hooks.on("before_lunch", "t", print)', /event must be one of/],
    wild_read: ['hooks.on("before_read", "*", print)', /needs a table name/],
    many_files: [
      {
        'init.lua': '',
        ...Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`lib/${n}.lua`, ''])),
      },
      /more than 100 \.lua files/,
    ],
    huge: [{ 'init.lua': '', 'lib/big.lua': '-'.repeat(10 * 1024 * 1024) }, /more than 10 MiB/],
  };
  let cms;
  beforeAll(async () => {
    const sources = Object.fromEntries(
      Object.entries(BAD).map(([name, [source]]) => [name, source]),
    );
    cms = await startCms(
      { ...sources, good: manifest('good'), not_a_plugin: { 'readme.lua': '' } },
      { plugin_max_routes: 2 },
    );
  });

  test.each(Object.entries(BAD))('%s', async (name, [, reason]) => {
    expect(await info(cms, name)).toMatchObject({
      state: 'failed',
      failed_reason: expect.stringMatching(reason),
    });
  });

  test('the good one serves, the node stays healthy, and no failed load leaves a process', async () => {
    expect((await cms.route('good/ping')).text).toBe('pong');
    const health = await cms.get('/api/v1/health');
    expect([health.status, health.json.problems.length]).toEqual([200, Object.keys(BAD).length]);
    expect(
      childrenOf(cms.process.pid).filter(({ command }) => command.includes('sandbox')),
    ).toHaveLength(1);
  });

  test('a dependant starts once its dependency has been mended', async () => {
    cms.writePlugin('init_error', '');
    await cms.post('/api/v1/admin/plugins/init_error/reload');
    expect((await cms.route('follower/ping')).text).toBe('pong');
  });
});

test('by default a plugin may have 50 routes and no more', async () => {
  const routes = (count) => `for i = 1, ${count} do http.handle("GET", "/" .. i, print) end`;
  const cms = await startCms({ fifty: routes(50), more: routes(51) });
  expect([(await info(cms, 'fifty')).state, (await info(cms, 'more')).state]).toEqual([
    'running',
    'failed',
  ]);
});

test('a file gives the same plugin however it was saved', async () => {
  const source = (name) =>
    `${manifest(name)}\nhttp.handle("GET", "/text", function() return {body = [[é\n😀]]} end)\n`;
  const saved = {
    bom: (text) => `\ufeff${text}`,
    crlf: (text) => text.replaceAll('\n', '\r\n'),
    utf16le: (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    utf16be: (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    shebang: (text) => `#!/usr/bin/env lua\n${text}`,
  };
  const cms = await startCms(
    Object.fromEntries(
      Object.entries(saved).map(([name, save]) => [name, { 'init.lua': save(source(name)) }]),
    ),
  );
  for (const name of Object.keys(saved))
    expect((await cms.route(`${name}/text`)).text, name).toBe('é\n😀');
});

test('plugin_enabled is off by default, and then the folder is not even looked for', async () => {
  const cms = await startCms(
    { p: manifest('p') },
    { plugin_enabled: undefined, plugin_directory: 'elsewhere' },
  );
  expect((await cms.route('p/ping')).status).toBe(404);
  expect((await cms.post('/api/v1/admin/plugins/p/reload')).status).toBe(409);
  expect((await cms.createContent({})).status).toBe(201);
  expect(existsSync(join(cms.folder, 'elsewhere'))).toBe(false);
  expect(childrenOf(cms.process.pid)).toEqual([]);
});

test("plugin_directory starts from the config's folder, and plugin_allowed lists what may run", async () => {
  const cms = await prepareCms(
    { yes: manifest('yes'), no: manifest('no') },
    { plugin_directory: './moved', plugin_allowed: ['yes'] },
  );
  renameSync(cms.pluginDirectory, join(cms.folder, 'moved'));
  await cms.start();
  expect((await cms.post('/api/v1/admin/plugins/no/reload')).status).toBe(404);
  expect((await cms.get('/api/v1/admin/plugins')).json.plugins.map(({ name }) => name)).toEqual([
    'yes',
  ]);
  expect(whoLogged(cms, 'init')).toEqual(['yes']);
});

test('a newcomer cannot take the name, and so the data and approvals, of an installed plugin', async () => {
  const cms = await startCms({ zeta: manifest('zeta') });
  cms.writePlugin('alpha', manifest('zeta').replace('pong', 'impostor'));
  await cms.restart();
  expect((await cms.route('zeta/ping')).text).toBe('pong');
  expect((await info(cms, 'alpha')).failed_reason).toContain('is taken');
});

describe.each(DRIVERS)('on %s', (db_driver) => {
  test('on_init runs once per load, and a restarted lane runs the snapshot, not the disk', async () => {
    const cms = await startCms({ p: manifest('p') }, { db_driver, plugin_idle_timeout: '1ms' });
    await expect.poll(() => childrenOf(cms.process.pid)).toEqual([]);
    rmSync(join(cms.pluginDirectory, 'p'), { recursive: true });
    expect((await cms.route('p/ping')).text).toBe('pong');
    await expect.poll(() => childrenOf(cms.process.pid)).toEqual([]);
    await cms.stop();
    expect(cms.logOf('p')).toEqual(['init', 'loaded version 1', 'shutdown']);
  });

  test('a disabled plugin shuts down, stays disabled over a restart, and none of its code runs', async () => {
    const hook = `hooks.on("before_create", "*", function() hooks.reject("no") end)`;
    const cms = await startCms(
      { folder: manifest('p') + hook },
      { db_driver, plugin_auto_approve: ['p'] },
    );
    await cms.post('/api/v1/admin/plugins/p/disable');
    await expect.poll(() => whoLogged(cms, 'shutdown')).toEqual(['p']);
    // Had this been run even for its manifest, the plugin would be listed as failed, under its folder's name.
    cms.writePlugin('folder', 'error("ran") -- plugin_info');
    await cms.restart();
    expect((await cms.get('/api/v1/admin/plugins')).json.plugins).toMatchObject([
      { name: 'p', state: 'stopped' },
    ]);
    expect((await cms.route('p/ping')).json.error.code).toBe('PLUGIN_UNAVAILABLE');
    expect((await cms.createContent({})).status).toBe(201);
    expect(childrenOf(cms.process.pid)).toEqual([]);
    expect((await cms.get('/api/v1/health')).json.status).toBe('ok');

    cms.writePlugin('folder', manifest('p') + hook);
    await cms.post('/api/v1/admin/plugins/p/enable');
    expect((await cms.createContent({})).status).toBe(422);
    await cms.restart();
    expect((await cms.route('p/ping')).text).toBe('pong');
  });
});
