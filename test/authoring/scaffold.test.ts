import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readSnapshot } from '../../src/lifecycle/source/folder.js';
import { ROOT, runCli, tempFolder, writePlugin } from '../support/cms.js';

const read = (...path) => readFileSync(join(...path), 'utf8');

test('init keeps what is there, and refuses a second time', async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, '.gitignore'), 'mine\n');
  writePlugin(join(cwd, 'plugins'), 'hello', '-- mine');
  const first = await runCli(['init'], { cwd });
  expect(first.stdout).toContain(
    'Kept .gitignore; see that it lists .plugin-api-token*, .ssh-host-key*, .plugin-secret-key* and /modula.db*',
  );
  expect(read(cwd, '.gitignore')).toBe('mine\n');
  expect(read(cwd, 'plugins/hello/init.lua')).toContain('-- mine');
  const { $schema } = JSON.parse(read(cwd, 'modula.config.json'));
  expect(read(cwd, $schema)).toBe(read(ROOT, 'modula.config.schema.json'));

  writeFileSync(join(cwd, 'modula.config.json'), '{}');
  expect(await runCli(['init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already exists'),
  });
  expect(read(cwd, 'modula.config.json')).toBe('{}');
});

test("plugin init follows the config, keeps text as text, and leaves the editor's files out of the snapshot", async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'modula.config.json'), '{"plugin_directory": "addons"}');
  const version = '1 "é" \\ $& {{name}}\n1';
  const flags = ['--description', 'd', '--version', version, '--author', 'A', '--license', 'MIT'];
  expect((await runCli(['plugin', 'init', 'notes', ...flags], { cwd })).code).toBe(0);
  const folder = join(cwd, 'addons/notes');
  const validation = JSON.parse((await runCli(['plugin', 'validate', folder, '--json'])).stdout);
  expect(validation).toMatchObject({
    valid: true,
    name: 'notes',
    version,
    warnings: [{ field: 'on_init' }],
  });
  expect(read(folder, 'init.lua')).toContain('real_booleans = true');
  const [library] = JSON.parse(read(folder, '.luarc.json'))['workspace.library'];
  expect(read(folder, library, 'modula.lua')).toContain('function test.assert_eq(');
  expect(Object.keys((await readSnapshot(folder)).files)).toEqual([
    'init.lua',
    'test/main.test.lua',
  ]);
});

test.each([
  [['../out', '--description', 'd'], 'cannot name a plugin'],
  [['notes'], 'give --description'],
  [['taken', '--description', 'd'], 'already exists'],
])('plugin init %j makes nothing', async (args, words) => {
  const cwd = tempFolder();
  writePlugin(join(cwd, 'plugins'), 'taken', '');
  expect(await runCli(['plugin', 'init', ...args], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(words),
  });
  expect(readdirSync(join(cwd, 'plugins'), { recursive: true })).toEqual([
    'taken',
    'taken/init.lua',
  ]);
  expect(existsSync(join(cwd, 'out'))).toBe(false);
});
