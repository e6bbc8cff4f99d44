import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { generatedFiles } from '../../scripts/generate/files.js';
import { KEYS } from '../../src/config/schema.js';
import { installApi } from '../../src/sandbox/api/namespaces.js';
import { compile, isFunction, isTable, toBytes, Vm } from '../../src/sandbox/lua/index.js';
import { PluginVm } from '../../src/sandbox/call/plugin-vm.js';
import { Sources } from '../../src/sandbox/call/sources.js';

const files = await generatedFiles();
const read = (file) => readFileSync(file, 'utf8');

/** What a plugin's VM holds beyond plain Lua, found by looking inside one. */
function exposedNames() {
  const vm = new PluginVm(new Sources('p', { 'init.lua': '' }));
  installApi(vm);
  const plain = new Vm().globals;
  const names = [];
  vm.lua.globals.forEach((value, global) => {
    if (plain.get(global) !== undefined) return;
    if (!isTable(value)) return names.push({ name: global, callable: true });
    value.metatable.get('__index').forEach((member, name) => {
      names.push({ name: `${global}.${name}`, callable: isFunction(member) });
    });
  });
  return names;
}

test.each([...files.keys()])('%s is up to date; if not, run "npm run generate"', (file) => {
  expect(read(file)).toBe(files.get(file));
});

test('the reference and the stubs cover all that a VM exposes', () => {
  const exposed = exposedNames();
  expect(exposed.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['require', 'db.insert', 'json.null', 'time.now']),
  );
  const [reference, stubs] = [read('docs/lua-api.md'), read('stubs/modula.lua')];
  expect(exposed.filter(({ name }) => !reference.includes(`\n### ${name}\n`))).toEqual([]);
  const members = exposed.filter(({ name, callable }) => callable && name.includes('.'));
  expect(members.filter(({ name }) => !stubs.includes(`\nfunction ${name}(`))).toEqual([]);
});

test('the stubs are Lua, and define every type that they name', () => {
  const stubs = read('stubs/modula.lua');
  expect(compile(toBytes(stubs), 'modula.lua').assignedGlobals.has('plugin_info')).toBe(true);

  const classes = [...stubs.matchAll(/^---@class (\S+)/gm)].map(([, name]) => name);
  expect(classes).toEqual([...new Set(classes)]);
  const builtIn = 'any boolean false fun function integer nil number string table true userdata';
  const known = new Set([...classes, ...builtIn.split(' ')]);
  const used = [...stubs.matchAll(/^---@(?:param \S+|field \S+|return|type) ([^#\n]*)/gm)].flatMap(
    ([, type]) => type.replace(/"[^"]*"|[\w.]+\??:/g, '').match(/[A-Za-z][\w.]*/g) ?? [],
  );
  expect(used.filter((name) => !known.has(name))).toEqual([]);
});

test('the JSON Schema admits what the loader admits, and catches wrong values', () => {
  const schema = z.fromJSONSchema(JSON.parse(read('modula.config.schema.json')));
  const passes = (config) => schema.safeParse(config).success;
  const defaults = Object.entries(KEYS).map(([name, { fallback }]) => [name, fallback]);
  const good = [
    Object.fromEntries(defaults),
    JSON.parse(/```json\n(.*?)```/s.exec(read('docs/configuration.md'))[1]),
    { plugin_max_vms: '8', plugin_enabled: '${ON}', log_level: null, bucket_region: 'x' },
  ];
  const bad = [{ plugin_max_vms: -1 }, { plugin_enabled: 'yes' }, { db_driver: 'mysql' }];
  expect(good.filter((config) => !passes(config))).toEqual([]);
  expect(bad.filter(passes)).toEqual([]);
});
