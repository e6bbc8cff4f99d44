import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { ConfigError } from '../../src/config/parse.js';

const folder = mkdtempSync(join(tmpdir(), 'modula-config-'));
afterAll(() => rmSync(folder, { recursive: true }));

function save(content, name = 'modula.config.json') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describe('files as people save them', () => {
  const clean = `{
  "plugin_enabled": true,
  "plugin_max_vms": 6,
  "plugin_settings": { "shop": { "greeting": "Grüße 😀 // not a comment" } }
}
`;
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each(
    Object.entries({
      clean,
      'with a byte-order mark': `\ufeff${clean}`,
      'with two marks': `\ufeff\ufeff${clean}`,
      'UTF-16 LE': utf16(`\ufeff${clean}`),
      'UTF-16 BE': utf16(`\ufeff${clean}`).swap16(),
      'UTF-16 LE with no mark': utf16(clean),
      'UTF-16 BE with no mark': utf16(clean).swap16(),
      CRLF: clean.replaceAll('\n', '\r\n'),
      'CR, with a comment': `// ours\n${clean}`.replaceAll('\n', '\r'),
      comments: clean.replace('true,', 'true, // on\n /* more\n VMs */'),
      'trailing commas': clean.replace('" } }', '", }, },'),
      'quoted values': clean.replace('6', '"6"').replace('true', '"True"'),
    }),
  )('%s', (_, content) => {
    expect(loadConfig(save(content))).toMatchObject({
      warnings: [],
      config: {
        plugin_enabled: true,
        plugin_max_vms: 6,
        plugin_settings: { shop: { greeting: 'Grüße 😀 // not a comment' } },
      },
    });
  });
});

test.each([
  ['{\r\n  "a": 1\r\n  "b": 2\r\n}', ':3:3: not valid JSON: comma expected'],
  ['{"db_url": "C:\\data\\x.db"}', 'write each \\ of a path as \\\\ or /'],
  ['{"a": 1', ':1:8: not valid JSON: close brace expected'],
  [Buffer.from('{\n"a": "café"}', 'latin1'), ':2:10: this is not UTF-8 or UTF-16 text'],
  [' \n', ': is empty'],
  ['[]', ': must hold one JSON object'],
  ['['.repeat(100_000), ':1:65: nested more than 64 deep'],
  [`{}${' '.repeat(1024 * 1024)}`, ': is larger than 1 MiB'],
])('a file that cannot be used says where and why (%#)', (content, message) => {
  const load = () => loadConfig(save(content));
  expect(load).toThrow(ConfigError);
  expect(load).toThrow(message);
});

test('a path that is no readable file is explained', () => {
  expect(() => loadConfig(join(folder, 'none.json'))).toThrow('no such file; run "modula init"');
  expect(() => loadConfig(folder)).toThrow('is a folder');
  expect(() => loadConfig(join(save('{}'), 'below.json'))).toThrow(ConfigError);
});

test('a repeated key is warned about, and the last one counts', () => {
  const file = save('{"plugin_timeout": 1, "a": {"x": 1}, "b": {"x": 1},\n"plugin_timeout": 2}');
  expect(loadConfig(file)).toMatchObject({
    config: { plugin_timeout: 2 },
    warnings: [`${file}:2: "plugin_timeout" is given twice; the last one counts`],
  });
});

test('paths start from the folder of the file', () => {
  expect(loadConfig(save('{"db_url": "data/x.db"}')).config).toMatchObject({
    db_url: join(folder, 'data/x.db'),
    plugin_directory: join(folder, 'plugins'),
  });
});

test('an overlay replaces whole top-level keys, and null restores the default', () => {
  const base = save(
    '{"plugin_timeout": 9, "plugin_max_ops": 7, "plugin_settings": {"a": {"x": 1}}}',
  );
  const overlay = save('{"plugin_max_ops": null, "plugin_settings": {"b": {}}}', 'overlay.json');
  const { config } = loadConfig(base, overlay);
  expect(config).toMatchObject({ plugin_timeout: 9, plugin_max_ops: 1000 });
  expect(config.plugin_settings).toEqual({ b: {} });
  expect(() => loadConfig(base, save('{', 'overlay.json'))).toThrow(/overlay.json:1:2/);
});

describe('the configs that ModulaCMS documents', () => {
  // Key, then its default, development and production values.
  const TABLE = [
    ['max_vms', 4, 2, 8],
    ['timeout', 5, 10, 5],
    ['max_ops', 1000, 5000, 500],
    ['hot_reload', false, true, false],
    ['max_failures', 5, 10, 3],
    ['rate_limit', 100, 1000, 50],
    ['max_routes', 50, 100, 30],
    ['max_request_body', 1048576, 10485760, 524288],
    ['max_response_body', 5242880, 10485760, 2097152],
    ['trusted_proxies', [], [], ['10.0.0.0/8']],
    ['hook_reserve_vms', 1, 1, 2],
    ['hook_max_consecutive_aborts', 10, 50, 5],
    ['hook_max_ops', 100, 500, 50],
    ['hook_max_concurrent_after', 10, 20, 5],
    ['hook_timeout_ms', 2000, 5000, 1000],
    ['hook_event_timeout_ms', 5000, 10000, 3000],
  ];
  const column = (n) => Object.fromEntries(TABLE.map((row) => [`plugin_${row[0]}`, row[n]]));

  test('the defaults are the same', () => {
    expect(loadConfig(save('{}')).config).toMatchObject({
      ...column(1),
      plugin_enabled: false,
      plugin_reset_interval: 60_000,
      plugin_max_ui_vms: 4,
    });
  });

  test.each([
    ['development', 2, './plugins/', join(folder, 'plugins'), 10],
    ['production', 3, '/opt/modulacms/plugins/', '/opt/modulacms/plugins', 120],
  ])('%s loads', (_, n, written, directory, seconds) => {
    const keys = { plugin_enabled: true, ...column(n) };
    const file = { ...keys, plugin_directory: written, plugin_reset_interval: `${seconds}s` };
    expect(loadConfig(save(JSON.stringify(file)))).toMatchObject({
      config: { ...keys, plugin_directory: directory, plugin_reset_interval: seconds * 1000 },
      warnings: [],
    });
  });
});
