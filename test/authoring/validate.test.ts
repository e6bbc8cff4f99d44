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

test('on_init is not missed because the code before it needs its settings', async () => {
  const { stderr } = await validate(`
    plugin_info = {name = "sample", version = "1", description = "d", settings = {size = {default = 2}}}
    local half = settings.get("size") / 2
    function on_init() end`);
  expect(stderr.match(/^\w+ \[\w+\]/gm)).toEqual(['WARN [author]', 'WARN [license]']);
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

test.each([
  ['http.handle("OPTIONS", "/items", function() end)', 'http.handle: method'],
  ['http.handle("GET", "items", function() end)', 'http.handle: path "items" must start'],
  ['function on_init() db.define_table("t", {}) end', 'db.define_table'],
])('%s fails the load, and so is an error', async (source, words) => {
  const { code, stdout, stderr } = await validate(`\n${source}`);
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toContain(`ERROR [load] sample/init.lua:2: ${words}`);
});

test.each([
  ['request.register(settings.get("api_url"):match("^https://([^/]+)"))', 0, undefined],
  ['http.handle("OPTIONS", "/", function() end)', 1, 'ERROR'],
  ['assert(settings.get("api_url"):find("^ftp"), "the API URL must be FTP")', 0, 'WARN'],
])('with a required setting that has no value, %s exits with %d', async (source, exit, level) => {
  const { code, stderr } = await validate(`
    plugin_info = { name = "sample", version = "1", description = "d", settings = { api_url = { required = true } } }
    if settings.get("api_url") then ${source} end`);
  expect([code, /^(\w+) \[load\]/m.exec(stderr)?.[1]]).toEqual([exit, level]);
});
