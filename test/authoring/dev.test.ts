import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { forDevelopment } from '../../src/config/development.js';
import { parseConfig } from '../../src/config/parse.js';
import { atEnd, prepareCms, QUICK_CLI, tempFolder, writePlugin } from '../support/cms.js';
import { PING } from '../support/lua.js';

/** Runs the CLI until it is stopped, and gathers all that it prints. */
function launch(...args) {
  const child = spawn(process.execPath, [QUICK_CLI, ...args]);
  const exited = once(child, 'close');
  const run = { output: '', stop: () => (child.kill('SIGINT'), exited) };
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (run.output += text));
  atEnd(run.stop);
  return run;
}

const FAULTY = `plugin_info = { name = "faulty", version = "1", description = "d", settings = { key = { secret = true } } }
local function explode() error("with " .. settings.get("key")) end
http.handle("GET", "/boom", function() explode() end, { public = true })
hooks.on("before_create", "content_data", function(page) return page.missing.field end)`;

test('dev approves all, reloads, opens no breaker and shows tracebacks; serve then does none of that', async () => {
  const cms = await prepareCms(
    { faulty: FAULTY },
    {
      plugin_auto_approve: [],
      plugin_max_failures: 2,
      plugin_hook_max_consecutive_aborts: 2,
      plugin_settings: { faulty: { key: 'the-secret-key' } },
      development: true,
    },
  );
  const dev = launch('dev', '--config', cms.configFile);
  await expect
    .poll(() => dev.output)
    .toMatch(/Console +http:\/\/127.0.0.1:\d+\/admin\/#link=\S+\n/);
  cms.url = /listening on (\S+)/.exec(dev.output)[1];
  cms.token = readFileSync(join(cms.folder, '.plugin-api-token'), 'utf8');

  for (let round = 0; round < 4; round++) {
    const { traceback } = (await cms.route('faulty/boom')).json.error;
    expect(traceback).toMatch(/^faulty\/init.lua:2: with .*\nstack traceback:.*init.lua:3/s);
    expect(traceback).not.toContain('the-secret-key');
    const refused = await cms.createContent({ title: 'News' });
    expect(refused.json.error.traceback).toContain('faulty/init.lua:4: attempt to index');
  }
  await expect.poll(() => dev.output).toContain('faulty: GET /boom 500');

  for (const word of ['one', 'two', 'six']) {
    cms.writePlugin('fresh', PING.replace('pong', word));
    await expect
      .poll(async () => (await cms.route('fresh/ping')).text, { timeout: 9000 })
      .toBe(word);
  }
  expect(await dev.stop()).toEqual([0, null]);

  await cms.start();
  expect((await cms.route('fresh/ping')).status).toBe(404);
  expect((await cms.createContent({ title: 'News' })).status).toBe(201);
  await cms.cli('plugin', 'approve', 'faulty', '--all', '--yes');
  const failures = [await cms.route('faulty/boom'), await cms.createContent({ title: 'News' })];
  expect(failures.map(({ json }) => json.error.code)).toEqual(['HANDLER_ERROR', 'HOOK_FAILED']);
  expect(failures.filter(({ text }) => /traceback|init\.lua/.test(text))).toEqual([]);
});

test.each([
  [{}, '127.0.0.1', undefined, 0],
  [{ port: '0.0.0.0:80', ssh_port: '0.0.0.0:22' }, '127.0.0.1', '127.0.0.1', 2],
  [{ environment: 'production', ssh_port: ':22', ssh_host: '::' }, '127.0.0.1', '127.0.0.1', 2],
  [{ environment: 'local-docker' }, '127.0.0.1', undefined, 1],
  [{ environment: 'staging', client_site: '127.example.com' }, '127.0.0.1', undefined, 1],
  [{ port: '[::1]:80', ssh_port: 'localhost:22' }, '::1', '127.0.0.1', 0],
])('with %j dev listens on %s, and SSH on %s', (keys, http, ssh, warned) => {
  const { config, warnings } = forDevelopment(parseConfig(keys, '.').config);
  expect([config.port.host, config.ssh_port?.host, warnings.length]).toEqual([http, ssh, warned]);
});

test('test --watch runs again on each change, and outlives a plugin that does not load', async () => {
  const folder = tempFolder();
  const save = (files) => writePlugin(folder, 'sample', files);
  save({
    'init.lua': PING,
    'test/a.test.lua':
      'function test_ping() test.assert_eq("pong", test.request("GET", "/ping").body) end',
  });
  const watch = launch('plugin', 'test', join(folder, 'sample'), '--watch', '--timeout=30');
  const nextRun = async () => {
    await expect.poll(() => watch.output).toContain('Watching');
    const { output } = watch;
    watch.output = '';
    return output;
  };
  expect(await nextRun()).toContain('1 passed, 0 failed');
  save('\n)');
  expect(await nextRun()).toContain('init.lua:2:');
  save(PING.replace('pong', 'pang'));
  expect(await nextRun()).toContain('0 passed, 1 failed');
  writeFileSync(join(folder, 'sample/test/settings.json'), '[]');
  expect(await nextRun()).toContain('must hold one object');
});
