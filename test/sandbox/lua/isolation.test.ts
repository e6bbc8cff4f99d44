import { expect, onTestFinished, test, vi } from 'vitest';
import { call, compile, NULL, readOnlyModule, Vm } from '../../../src/sandbox/lua/index.js';
import { inBothModes } from './modes.js';
import { failure, run, unmetered } from './run.js';

inBothModes(() => {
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
    ['rawset(api, "version", 2)', "read-only module 'api'"],
    ['debug.setmetatable(api, nil)', "read-only module 'api'"],
    ['debug.getmetatable(api).__index.version = 2', 'attempt to index a nil value'],
    ['setfenv(1, api) version = 2', "read-only module 'api'"],
    ['package.seeall(api)', "read-only module 'api'"],
    ['package.seeall(setmetatable({}, api))', "read-only module 'api'"],
    ['package.loaded.m = api module("m")', "read-only module 'api'"],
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

  test.each(['api', 'api.part'])(
    'module(%j) leaves the read-only module of that name alone',
    (name) => {
      const globals = { api: readOnlyModule('api', { version: 1 }) };
      const source = `local G = _G module("${name}") version = 2
    return G.api.version, G.api.part, G.next(G.api), G.package.loaded["${name}"].version`;
      expect(run(source, { globals })).toBe('1,nil,nil,2');
    },
  );

  test("what one VM does to the metatables of types, or to the host's userdata, reaches no other", () => {
    const globals = { null: NULL };
    run(
      `getmetatable("").__index = {} getmetatable(io.stdout).write = nil os.time, bit.band = nil
     for _, example in ipairs({ 1, true, type }) do debug.setmetatable(example, { __index = _G }) end`,
    );
    expect(failure('debug.setmetatable(null, {})', { globals }).message).toContain(
      'belongs to the host',
    );
    expect(failure('newproxy(null)', { globals }).message).toContain('boolean or proxy expected');
    expect(
      run(
        'return ("a"):upper(), getmetatable(1), getmetatable(type), io.stdout:write(), bit.band(1)',
      ),
    ).toBe('A,nil,nil,true,1');
  });

  test.each([
    ['os.execute("true")', 'cannot run programs'],
    ['os.exit(1)', 'cannot end the server'],
    ['os.tmpname()', 'has no files'],
    ['assert(os.remove("x"))', 'has no files'],
    ['assert(os.rename("x", "y"))', 'has no files'],
    ['assert(io.open("init.lua"))', 'has no files'],
    ['assert(io.tmpfile())', 'has no files'],
    ['assert(io.popen("true"))', 'cannot run programs'],
    ['io.lines("init.lua")', 'has no files'],
    ['io.input("init.lua")', 'has no files'],
    ['io.output("x")', 'has no files'],
    ['io.read()', 'no standard input'],
    ['io.stdin:read()', 'no standard input'],
    ['assert(package.loadlib("x.so", "f"))', 'written in Lua'],
    ['debug.sethook(type, "l")', 'already has a limit'],
    ...'debug getlocal setlocal getupvalue setupvalue getregistry'
      .split(' ')
      .map((name) => [`debug.${name}(1, 1)`, 'cannot look inside']),
  ])('%s fails, and says why', (source, reason) => {
    expect(failure(source).message).toMatch(new RegExp(`is not available: .*${reason}`));
  });

  test("an offered module takes the members that it lacks from what _G's metatable supplies", () => {
    const vm = new Vm();
    vm.offer('api', readOnlyModule('api', { version: 1 }));
    const lazily = `setmetatable(_G, { __index = function(G, name)
    return rawset(G, name, { version = 2, theirs = 3 })[name] end })`;
    expect(run(`${lazily} return api.theirs, api.version, api.neither`, { vm })).toBe('3,1,nil');
    expect(
      run('setmetatable(_G, { __index = error }) return api.theirs, api.version', { vm }),
    ).toBe('nil,1');
  });

  test("os sees neither the machine's variables nor its time zone", () => {
    vi.stubEnv('TZ', 'Pacific/Auckland');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(
      run(
        'return os.getenv("TZ"), os.date("%F %T", 0), os.time({ year = 1970, month = 1, day = 2, hour = 0 })',
      ),
    ).toBe('nil,1970-01-01 00:00:00,86400');
  });
});
