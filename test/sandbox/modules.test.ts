// `require`, what lasts from one call to the next, and whose a global name is. One VM serves all calls.
import { beforeAll, describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';

const FOUND = {
  'require("a.b")': 'nested a.b',
  'require("pack")': 'init of pack',
  'require("pack.inner")': 'init of pack.inner',
  'require("x.y")': 'flat',
  'require("both")': 'file',
  'require("früh")': 'früh',
  'require("silent")': true,
  'require("self_registered").how': 'package.loaded',
  'require("old").twice(2) + old.twice(1)': 6,
  'require("ping").pong().name': 'pong',
  'require("string") == string and require("bit") == bit and require("_G") == _G': true,
  'require("utf8").mine .. require("utf8").len("é") .. tostring(utf8.mine)': 'mine1nil',
  'require("preloaded")': 'preloaded at module scope',
  'require("vendored")': 'found through package.path',
  'require("virtual")': 'from a loader',
  'require("json").mine and json.encode({ 1 })': '[1]',
};

const REFUSED = {
  'no.such':
    "module 'no.such' not found: p/lib/no.such.lua does not exist, p/lib/no/such.lua does not exist, " +
    'p/lib/no/such/init.lua does not exist, p/lib/vendor/no/such.lua does not exist',
  db: 'The global db needs no require',
  init: "module 'init' not found",
  half: 'p/lib/half.lua:1: gave up',
  ['x'.repeat(256)]: 'longer than 255 bytes',
};

/** Each is true in every call, though its module is first required in the first of them. */
const LAZY = {
  'defines a global': 'require("lazy.global") and helper() == "helped"',
  'is held in an upvalue':
    '(function() held = held or require("lazy.held") return held.get() == "kept" end)()',
  'requires another': 'require("lazy.outer") and from_inner == 1',
  'calls module': 'require("lazy.declared") and lazy.declared.value == 1',
  'gives _G a metatable': 'require("lazy.meta") and auto_thing == "auto_thing"',
  'adds to the string metatable': 'require("lazy.operator") and "%d" % 1 == "1"',
  'sets environments': 'require("lazy.boxed")() == "boxed"',
  'fills package.preload': 'require("lazy.bundle") and require("bundled") == "part"',
  'replaces an API global': 'type(cron) == "table" and require("lazy.clash") and cron == "mine"',
  'runs once': 'require("lazy.once") and runs == 1',
};

/** Each changes something in one call. `PRISTINE` must hold in the next. */
const CHANGES = [
  'rawset(_G, "leak", 1) rawset(_G, "db", 1) rawset(_G, "time", 1)',
  'os, io, debug, package, bit, utf8, rawget, module, setfenv, kv = nil',
  'setfenv(shared, { leak = 1 }) setfenv(shared, { leak = 2 })',
  'debug.setfenv(shared, { leak = 1 })',
  'setfenv(0, { leak = 1 })',
  'getfenv(db.query).leak = 1',
  'setfenv(require("lazy.plain"), { leak = 1 })',
  'module("leak")',
  'module("time")',
  'package.loaded.leak = 1 package.loaded.string = 1 package.loaded["a.b"] = 1 package.loaded[1] = 1',
  'package.preload.leak = function() leak = 1 return 1 end require("leak")',
  'table.insert(package.loaders, 1, function() return function() leak = 1 end end) require("leak")',
  'package.path, package.loaded, package.leak = "", {}, 1',
  'setmetatable(package.loaded, { __index = function() return 1 end })',
  'debug.setmetatable(_G, { __index = function() return 1 end })',
  'getmetatable("").__index = {}',
  'debug.setmetatable("", nil) debug.setmetatable(1, { __index = _G })',
  'leak = 1 require("lazy.bystander")',
  'pcall(require, "half")',
];

const PRISTINE = `{
  leak == nil, shared() == nil, require("lazy.plain")() == nil, getfenv(0) == _G, not pcall(require, "leak"),
  package.leak == nil, package.loaded[1] == nil, package.loaded.leak == nil, #package.loaders == 1,
  require("string") == string, require("a.b") == "nested a.b", require("vendored") ~= nil,
  ("a"):upper() == "A", getmetatable(1) == nil, db.ulid() ~= nil, time.now() > 0, kv.get("k") == nil,
  os.time() > 0, rawget({}, 1) == nil, module ~= nil, bit.bnot(0) == -1 }`;

const BODIES = [
  ...[...Object.keys(FOUND), ...Object.values(LAZY), PRISTINE].map((value) => `return ${value}`),
  ...Object.keys(REFUSED).map((name) => `return select(2, pcall(require, "${name}"))`),
  ...CHANGES.map((change) => `${change} return true`),
  'cached = cached or setfenv(function() return word end, { word = "own" }) return cached()',
  'return select(2, pcall(setfenv, db.query, {}))',
  'io.write("a", 1, "\\n") io.write("\\n") io.stderr:write("\\27[2Jb") return true',
];

const handle = (path, body) =>
  `http.handle("GET", "/${path}", function() return { json = (function() ${body} end)() } end)\n`;

const LIB = {
  'a/b': 'return "nested " .. ...',
  'pack/init': 'return "init of " .. ...',
  'pack/inner/init': 'return "init of " .. ...',
  'x.y': 'return "flat"',
  'x/y': 'return "nested"',
  both: 'return "file"',
  'both/init': 'return "folder"',
  früh: 'return ...',
  silent: '',
  self_registered: 'package.loaded[...] = { how = "package.loaded" }',
  old: 'module(..., package.seeall) function twice(n) return tonumber(n) * 2 end',
  ping: 'local M = {} package.loaded.ping = M local other = require("pong") function M.pong() return other end',
  pong: 'return { name = "pong", ping = require("ping") }',
  utf8: 'return setmetatable({ mine = "mine" }, { __index = require("utf8") })',
  json: 'module("json") mine = true',
  'vendor/vendored': 'return "found through package.path"',
  half: 'leak = 1 module(..., package.seeall) error("gave up")',
  'lazy/global': 'function helper() return "helped" end',
  'lazy/held': 'store = "kept" return { get = function() return store end }',
  'lazy/outer': 'require("lazy.inner")',
  'lazy/inner': 'from_inner = 1',
  'lazy/declared': 'module(...) value = 1',
  'lazy/meta':
    'setmetatable(_G, { __index = function(_, name) return name:match("^auto_.*") end })',
  'lazy/operator': 'getmetatable("").__mod = string.format',
  'lazy/boxed': 'return setfenv(require("lazy.box"), { word = "boxed" })',
  'lazy/box': 'return function() return word end',
  'lazy/bundle': 'package.preload.bundled = function() return "part" end',
  'lazy/clash': 'rawset(_G, "cron", "mine")',
  'lazy/once': 'runs = (runs or 0) + 1',
  'lazy/plain': 'return function() return leak end',
  'lazy/bystander': '',
};

let cms;
beforeAll(async () => {
  cms = await startCms(
    {
      p: {
        'init.lua': `
          local held, cached
          local function shared() return leak end
          package.path = package.path .. ";./lib/vendor/?.lua;?.lua;/usr/share/lua/5.1/?.lua"
          package.preload.preloaded = function(name) return name .. " at module scope" end
          table.insert(package.loaders, function(name)
            return name == "virtual" and function() return "from a loader" end
          end)
          ${BODIES.map((body, index) => handle(index, body)).join('')}`,
        ...Object.fromEntries(Object.entries(LIB).map(([name, code]) => [`lib/${name}.lua`, code])),
      },
      names: {
        'init.lua': `
          _G.crypto = _G.crypto or { "own" }
          debug = debug or false
          local function read_settings() require("config") end
          require("declared")
          ${handle('unused', 'return { type(time), time.now() > 0 }')}
          ${handle('own', 'return { crypto[1], debug }')}
          ${handle('sloppy', 'local before = kv kv = "set" return { before == nil, kv }')}
          ${handle('api', 'return kv.set("k", 1) and kv.get("k")')}
          ${handle('lazy', 'if not settings then read_settings() end return settings.size')}
          ${handle('library', 'return { type(tui), type(os) }')}
          ${handle('os', 'os = "linux" return os')}`,
        'lib/unused.lua': 'time = 1',
        'lib/config.lua': 'settings = { size = 3 }',
        'lib/declared.lua': 'module(...) function tui() end',
      },
    },
    { plugin_max_vms: 1, plugin_hook_reserve_vms: 0, plugin_max_routes: 100 },
  );
});

async function run(part) {
  const index = BODIES.findIndex((body) => body.includes(part));
  const { json, status } = await cms.route(`p/${index}`);
  expect(status, cms.logOf('p').at(-1)).toBe(200);
  return json;
}

test.each(Object.entries(FOUND))('%s', async (expression, expected) => {
  expect(await run(expression)).toBe(expected);
});

test.each(Object.entries(REFUSED))(
  'require(%j) says why it fails, every time',
  async (name, why) => {
    for (let tries = 0; tries < 2; tries++)
      expect(await run(`2, pcall(require, "${name}")`)).toContain(why);
  },
);

test.each(Object.entries(LAZY))('a module that %s answers the same each time', async (_, holds) => {
  expect([await run(holds), await run(holds), await run(holds)]).toEqual([true, true, true]);
});

test.each(CHANGES)('ends with its call: %s', async (change) => {
  expect(await run(`${change} return true`)).toBe(true);
  expect(await run(PRISTINE)).toEqual(Array(21).fill(true));
});

test('a function that a call makes and keeps has the environment that it gave it', async () => {
  expect([await run('cached or'), await run('cached or')]).toEqual(['own', 'own']);
});

test("the host's functions have no environment to set", async () => {
  expect(await run('setfenv, db.query')).toContain('cannot change environment');
});

test('what io writes reaches the log as harmless text', async () => {
  await run('io.write');
  await expect
    .poll(() => cms.logs.slice(-2))
    .toMatchObject([
      { level: 30, msg: 'a1' },
      { level: 40, msg: '\\x1b[2Jb' },
    ]);
});

describe('a name that ModulaCMS lacks', () => {
  const get = async (path) => (await cms.route(`names/${path}`)).json;

  test('stays ours if no file that runs assigns it', async () => {
    expect(await get('unused')).toEqual(['table', true]);
    expect(await get('os')).toBe('linux');
    expect(await get('library')).toEqual(['table', 'table']);
  });

  test('is nil to code that looks before it assigns', async () => {
    expect(await get('own')).toEqual(['own', false]);
    expect([await get('lazy'), await get('lazy')]).toEqual([3, 3]);
  });

  test('comes back after a handler has assigned it, and the log says where it was nil', async () => {
    expect([await get('sloppy'), await get('api'), await get('sloppy')]).toEqual([
      [true, 'set'],
      1,
      [true, 'set'],
    ]);
    const warnings = () => cms.logOf('names').filter((line) => line.includes(' kv '));
    await expect
      .poll(warnings)
      .toEqual([
        expect.stringMatching(/^names\/init.lua:10: kv is nil .* names\/init.lua:10 assigns/),
      ]);
  });
});
