import { expect, test } from 'vitest';
import { call, compile, readOnlyModule, Vm } from '../../../src/sandbox/lua/index.js';
import { failure, run, unmetered } from './run.js';

test('what one VM does to its libraries stays in it', () => {
  const vandal =
    'function string.shout(s) return s .. "!" end string.upper, table.insert, math.pi, pairs = nil return ("a"):shout()';
  expect(run(vandal)).toBe('a!');
  expect(
    run('return ("a"):upper(), string.shout, type(table.insert), math.pi > 3, type(pairs)'),
  ).toBe('A,nil,function,true,function');
});

test('VMs that share a chunk share no state', () => {
  const chunk = compile(
    'n = (n or 0) + 1 local t = { a = 1 } t[n] = n t["k" .. n] = 1 return n, t.k1',
    'demo/init.lua',
  );
  const [first, second] = [new Vm(), new Vm()];
  const results = [first, first, second].map((vm) => {
    const task = vm.start(call(vm.load(chunk), []), unmetered);
    return task.run().value;
  });
  expect(results).toEqual([
    [1, 1],
    [2, undefined],
    [1, 1],
  ]);
});

test('a seed repeats in its own VM and reaches no other', () => {
  const draw = 'return math.random(2 ^ 50)';
  const seeded = run(`math.randomseed(1) ${draw}`);
  expect(run(`math.randomseed(1) ${draw}`)).toBe(seeded);
  run('math.randomseed(1)');
  expect(run(draw)).not.toBe(seeded);
});

test.each([
  ['api.version = 2', "read-only module 'api'"],
  ['api.other = 2', "read-only module 'api'"],
  ['table.insert(api, 1)', "read-only module 'api'"],
  ['table.sort(api)', "read-only module 'api'"],
  ['table.remove(api)', "read-only module 'api'"],
  ['setmetatable(api, nil)', 'protected metatable'],
  ['setmetatable({}, { __newindex = api }).version = 2', "read-only module 'api'"],
])('a read-only module refuses %s', (source, message) => {
  const globals = { api: readOnlyModule('api', { version: 1 }) };
  expect(failure(source, { globals }).message).toContain(message);
  expect(run('return api.version, next(api), #api, getmetatable(api)', { globals })).toBe(
    '1,nil,0,protected',
  );
});

test('a reset removes new globals and metatables, restores pinned ones and keeps the rest', () => {
  const vm = new Vm();
  run('counter, gone = 0, 1 gone = nil', { vm });
  vm.markGlobals(['string', 'pairs']);
  for (const count of [1, 2, 3]) {
    run(
      `counter, gone, string, pairs, _G[1], _G[true] = counter + 1, 1, 5, nil, 1, 1
       for i = 1, 100 do _G["g" .. i] = i end
       setmetatable(_G, { __index = function() return 1 end, __newindex = error, __metatable = 1 })`,
      { vm },
    );
    vm.resetGlobals();
    expect(
      run(
        'return counter, gone, g7, _G[1], _G[true], type(string), type(pairs), getmetatable(_G)',
        { vm },
      ),
    ).toBe(`${count},nil,nil,nil,nil,table,function,nil`);
  }
});
