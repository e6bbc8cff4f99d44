import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { prepareCms, startCms } from '../support/cms.js';
import { SPIN } from '../support/lua.js';

const CASES = {
  absent: `local found = {}
    for name in ("dofile loadfile rawlen"):gmatch("%S+") do
      if _G[name] ~= nil then found[#found + 1] = name end
    end
    return table.concat(found, " ") .. tostring(string.dump)`,
  readonly: `return {pcall(function() db.insert = print end), getmetatable(http), next(log) == nil, (pcall(setmetatable, json, {})), (pcall(table.insert, hooks, 1))}`,
  setglobal: `leaked = true _G.also = true log, db = nil, 5 setmetatable(_G, {__index = function() return "haunted" end}) return true`,
  getglobal: `return {tostring(leaked), tostring(also), type(log), type(db)}`,
  proto: `local t = json.decode('{"__proto__":{"admin":true},"constructor":1}') t.toString = 2 return {t, tostring(t.admin), tostring(({}).constructor)}`,
  cached: `return {require("counter"), require("counter"), require("silent"), require("a.b")}`,
  printed: `print(setmetatable({}, {__tostring = function() return "a" end}), 1, nil, 2.5) log.warn("\\27[2Jclear", {n = 1, t = {1}, level = "x"}) return true`,
  ...Object.fromEntries(
    Object.entries({
      up: '../init',
      slash: 'x/y',
      missing: 'nope',
      cycle: 'cycle',
      broken: 'broken',
      out: 'outside',
      inside: 'inside',
    }).map(([name, module]) => [name, `return select(2, pcall(require, "${module}"))`]),
  ),
};

let cms;
beforeAll(async () => {
  const init = Object.entries(CASES).map(
    ([name, code]) =>
      `http.handle("GET", "/${name}", function() return {json = (function() ${code} end)()} end)`,
  );
  cms = await prepareCms(
    {
      p: {
        'init.lua': init.join('\n'),
        'lib/counter.lua': 'runs = (runs or 0) + 1 return runs',
        'lib/silent.lua': '',
        'lib/a.b.lua': 'return "dots are literal"',
        'lib/cycle.lua': 'return require("cycle")',
        'lib/broken.lua': '\nreturn +',
      },
      own: `kv = kv or {} kv.mine = true
        function time() return "noon" end
        http.handle("GET", "/", function()
          if not settings then settings = {"lazy"} end
          return {json = {kv.mine, time(), settings[1], type(crypto.sha256)}}
        end)`,
    },
    { plugin_max_vms: 2 },
  );
  writeFileSync(join(cms.folder, 'secret.lua'), 'return "escaped"');
  symlinkSync(join(cms.folder, 'secret.lua'), join(cms.pluginDirectory, 'p/lib/outside.lua'));
  symlinkSync('a.b.lua', join(cms.pluginDirectory, 'p/lib/inside.lua'));
  await cms.start();
});

const run = async (name) => (await cms.route(`p/${name}`)).json;

test.each([
  ['absent', 'nil'],
  ['readonly', [false, 'protected', true, false, false]],
  ['cached', [1, 1, true, 'dots are literal']],
  ['inside', 'dots are literal'],
  ['up', expect.stringContaining('may not hold')],
  ['slash', expect.stringContaining('may not hold')],
  ['missing', expect.stringContaining('p/lib/nope.lua does not exist')],
  ['out', expect.stringContaining('p/lib/outside.lua does not exist')],
  ['cycle', expect.stringContaining('requires itself')],
  ['broken', expect.stringMatching(/^p\/lib\/broken\.lua:2: /)],
])('%s', async (name, expected) => {
  expect(await run(name)).toEqual(expected);
});

test('__proto__ and constructor are ordinary keys', async () => {
  expect((await cms.route('p/proto')).text).toBe(
    '[{"__proto__":{"admin":true},"constructor":1,"toString":2},"nil","nil"]',
  );
});

test('new globals are gone after each call, and the API modules are back', async () => {
  expect(await run('setglobal')).toBe(true);
  expect(await run('getglobal')).toEqual(['nil', 'nil', 'table', 'table']);
});

test("a plugin's own global wins over one of ours that ModulaCMS lacks", async () => {
  expect((await cms.route('own/')).json).toEqual([true, 'noon', 'lazy', 'function']);
});

test('print and log reach the log as harmless text, apart from its own fields', async () => {
  await run('printed');
  await expect
    .poll(() => cms.logs.slice(-2))
    .toMatchObject([
      { plugin: 'p', level: 30, msg: 'a\t1\tnil\t2.5' },
      { plugin: 'p', level: 40, msg: '\\x1b[2Jclear', fields: { n: '1', t: '[1]', level: 'x' } },
    ]);
});

test("what one VM does to its libraries reaches neither another VM nor the host's bindings", async () => {
  const own = await startCms({
    p: `${SPIN}
      http.handle("GET", "/vandal", function()
        pcall(function() getmetatable("").__index = {} end)
        string.upper, string.format, table.concat, tostring, pairs, next, type = error, error, error, error, error, error, error
        log.info("vandalised")
        while not kv.get("seen") do spin(0.02) end
        return {json = {still = {"encodes", 1.5}}}
      end)
      http.handle("GET", "/witness", function()
        kv.set("seen", true)
        return {body = ("x"):upper() .. tostring(1) .. table.concat({2, 3})}
      end)`,
  });
  const vandal = own.route('p/vandal');
  await expect.poll(() => own.logOf('p')).toContain('vandalised');
  expect((await own.route('p/witness')).text).toBe('X123');
  expect((await vandal).json).toEqual({ still: ['encodes', 1.5] });
});
