import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, tempFolder, writePlugin } from '../support/cms.js';

function validate(files, ...flags) {
  const cwd = tempFolder();
  writePlugin(cwd, 'sample', files);
  return runCli(['plugin', 'validate', 'sample', ...flags], { cwd });
}

test('every file with a syntax error is named, with the line, and so is a bad manifest', async () => {
  const { code, stdout, stderr } = await validate({
    'init.lua': 'plugin_info = {\n  version = "1",\n  name = "Bad Name",\n}',
    'lib/unused.lua': '\nlocal = 1',
    'test/a.test.lua': '\n\nif then',
  });
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr.split('\n')).toEqual([
    expect.stringMatching(/^ERROR \[syntax\] sample\/lib\/unused.lua:2: .*near '='/),
    expect.stringMatching(/^ERROR \[syntax\] sample\/test\/a.test.lua:3: .*near 'then'/),
    expect.stringMatching(/^ERROR \[manifest\] sample\/init.lua:3: plugin_info.name is "Bad Name"/),
    'sample is not valid: 3 errors.',
    '',
  ]);
});

test.each([
  ['no init.lua', { 'lib/a.lua': '' }, { field: 'init.lua' }],
  ['a syntax error in init.lua', '\n)', { field: 'syntax', file: 'init.lua', line: 2 }],
  ['a loop', '\nwhile true do end', { field: 'manifest', file: 'init.lua', line: 2 }],
])('%s is one error', async (_, files, error) => {
  const { code, stdout } = await validate(files, '--json');
  expect(JSON.parse(stdout)).toMatchObject({ valid: false, errors: [error] });
  expect(code).toBe(1);
});

test('init.lua in place of its folder is told so', async () => {
  const cwd = tempFolder();
  writePlugin(cwd, 'sample', '');
  const { code, stderr } = await runCli(['plugin', 'validate', 'sample/init.lua'], { cwd });
  expect(code).toBe(1);
  expect(stderr).toContain("init.lua is a file; name the plugin's folder");
});

test('text in a code page is a warning, and in UTF-8 or UTF-16 is none', async () => {
  const cwd = tempFolder();
  const source = '\nreturn "café"';
  writePlugin(cwd, 'sample', {
    'init.lua': 'plugin_info = { name = "sample", version = "1.0.0", description = "d" }',
  });
  for (const encoding of ['latin1', 'utf8', 'utf16le'] as const)
    writeFileSync(join(cwd, 'sample', `${encoding}.lua`), source, encoding);
  const { code, stderr } = await runCli(['plugin', 'validate', 'sample'], { cwd });
  expect(code).toBe(0);
  expect(stderr.match(/^WARN \[encoding\] \S+/gm)).toEqual([
    'WARN [encoding] sample/latin1.lua:2:',
  ]);
});

test('what would fail the load is a warning, with its line', async () => {
  const { code, stdout, stderr } = await validate('\nhttp.handle("GET", "items", function() end)');
  expect([code, stdout]).toEqual([0, 'plugin "sample" v1.0.0 is valid.\n']);
  expect(stderr).toMatch(/^WARN \[load\] sample\/init.lua:2: http.handle: path "items" must start/);
  expect(stderr.match(/\[\w+\]/g)).toEqual(['[load]', '[author]', '[license]', '[on_init]']);
});
