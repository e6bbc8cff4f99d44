// What docs/plugins.md does not walk through: no terminal, JSON, folders, and a hostile plugin's text.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startCms, tempFolder, writePlugin, type Cms } from '../support/cms.js';
import { PING } from '../support/lua.js';
import { COMMIT, shell } from '../support/sources.js';

const LOUD = String.raw`plugin_info = {name = "loud", version = "1\27[2J", description = "red \27[31m"}
${PING} -- ${'\x1b[1A\u202e'}`;

let cms: Cms;
const cli = (...args: string[]): ReturnType<Cms['cli']> => cms.cli('plugin', ...args);
const json = async (...args: string[]): Promise<unknown> =>
  JSON.parse((await cli(...args, '--json')).stdout);

beforeAll(async () => {
  cms = await startCms({ notes: PING }, { plugin_auto_approve: [] });
});

test('with no terminal an install stays staged, and the command that it names goes on', async () => {
  const folder = tempFolder();
  writePlugin(folder, 'loud', LOUD);
  shell(join(folder, 'loud'), COMMIT);
  const { code, stdout, stderr } = await cli('install', `file://${folder}/loud#main`, '--diff');
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toContain('-- \\x1b[1A\\u202e');
  expect([...stderr].filter((char) => '\x1b\u202e'.includes(char))).toEqual([]);
  expect(stderr).toMatch(/pass --yes.*\n.* stays staged/);
  expect((await cms.route('loud/ping')).status).toBe(404);
  expect(await json('list')).toContainEqual(
    expect.objectContaining({ name: 'loud', state: 'staged' }),
  );

  const next = `modula plugin activate loud --config ${cms.configFile} --url ${cms.url}`;
  expect(stderr).toContain(`To go ahead: ${next}\n`);
  expect(await json('activate', 'loud', '--yes')).toMatchObject({ ok: true, plugin: 'loud' });
  expect((await cms.route('loud/ping')).text).toBe('pong');
  expect(await json('install', join(folder, 'loud'))).toMatchObject({ unchanged: true });

  expect(await json('remove', 'loud', '--yes', '--drop-data')).toMatchObject({
    removed: true,
    dropped_data: true,
  });
});

test("a folder's new files are staged, activated and rolled back", async () => {
  cms.writePlugin('notes', 'x = = 1');
  expect((await cli('upgrade', 'notes')).stderr).toMatch(/nothing was changed:\n.*init.lua:1:/);

  cms.writePlugin('notes', PING.replace('pong', 'second'), '2.0.0');
  const { code, stdout } = await cli('upgrade', 'notes', '--stage', '--yes');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^ {4}-.*"pong".*\n {4}\+.*"second"/m);
  // The running version asks for it too, but has never had it.
  expect(stdout).toMatch(/new +route GET \/ping/);
  expect((await cli('list')).stdout).toMatch(/notes +1\.0\.0 +running.*2\.0\.0 staged/);

  expect(await json('upgrade', 'notes', '--yes')).toMatchObject({ version: '2.0.0' });
  expect((await cms.route('notes/ping')).text).toBe('second');
  expect(await json('rollback', 'notes', '1.0.0', '--yes')).toMatchObject({ version: '1.0.0' });
});

test.each([
  ['install', 'told'],
  ['upgrade', 'notes'],
])("the review of an %s has the author's words after ours", async (command, name) => {
  const folder = tempFolder();
  const route = `http.handle("GET", "/why", function() end, {description = 'Says "why"'})`;
  if (command === 'install') writePlugin(folder, name, route);
  else cms.writePlugin(name, route, '2.5.0');
  const { stdout } = await cli(
    command,
    command === 'install' ? join(folder, name) : name,
    '--stage',
  );
  expect(stdout).toMatch(/route GET \/why\n( +\w.*\n)+ +The author says: "Says \\"why\\""\n/);
});

test('an error in an upload names what was given', async () => {
  const folder = tempFolder();
  writePlugin(folder, 'für später', 'x = = 1');
  const { stderr } = await cli('install', join(folder, 'für später'));
  expect(stderr).toMatch(/nothing was changed:\n {2}für später\/init.lua:\d+: unexpected symbol/);
});

test('the review says that a switch enables a disabled plugin', async () => {
  await cms.post('/api/v1/admin/plugins/notes/disable');
  cms.writePlugin('notes', PING, '3.0.0');
  expect((await cli('upgrade', 'notes', '--stage')).stdout).toContain('Going ahead enables it');
});
