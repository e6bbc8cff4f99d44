import { describe, expect, test } from 'vitest';
import {
  Abort,
  call,
  decodeJson,
  encodeJson,
  hostFunction,
  LuaError,
  toJs,
  Vm,
  wait,
} from '../../../src/sandbox/lua/index.js';
import { inBothModes } from './modes.js';
import { failure, run, start } from './run.js';

const MB = 2 ** 20;
const globals = {
  encode: hostFunction(([value]) => encodeJson(value)),
  decode: hostFunction(([bytes]) => decodeJson(bytes)),
  export: hostFunction(([value]) => void toJs(value)),
  through: hostFunction(([callee]) => call(callee, [])),
  swallow: hostFunction(function* ([callee]) {
    try {
      yield* call(callee, []);
    } catch {
      return false;
    }
  }),
};

/** Throws at one checkpoint only, so code that survives it goes on to fail the test. */
function deadline(checkpoints) {
  let left = checkpoints;
  return {
    allocate() {},
    checkpoint() {
      if (--left === 0) throw new Abort('timeout', 'too slow');
      if (left < -1000) throw new Error('the abort was survived');
      return left % 3 === 0;
    },
  };
}

function allowance(limit) {
  return {
    checkpoint: () => false,
    allocate(bytes) {
      if (bytes > limit) throw new Abort('memory', 'too large');
    },
  };
}

const LAUGHS = 'local t = {} for i = 1, 60 do t = { t, t } end';

inBothModes(() => {
  describe('a deadline ends', () => {
    test.each([
      'spin()',
      '::top:: goto top',
      'local function f() return f() end f()',
      'while true do pcall(spin) end',
      'while true do pcall(error) end',
      'xpcall(spin, spin)',
      'xpcall(error, spin)',
      'while true do coroutine.resume(coroutine.create(spin)) end',
      'pcall(coroutine.wrap(function() pcall(coroutine.wrap(spin)) end))',
      'swallow(spin)',
      'pcall(through, spin)',
      'return setmetatable({}, { __index = spin }).x',
      'pcall(tostring, setmetatable({}, { __tostring = spin }))',
      'table.sort({ 1, 2 }, function() pcall(spin) end)',
      'pcall(string.gsub, "a", ".", function() xpcall(error, spin) end)',
      'pcall(string.find, ("a"):rep(30), ("a-"):rep(20) .. "b")',
      'string.match(("a"):rep(40), ("a?"):rep(40) .. ("a"):rep(40) .. "b")',
      'string.find(("("):rep(50000), "%b()")',
      'string.gsub((" "):rep(50000), "%s*x", "")',
      'string.find(("a"):rep(200000), ("a"):rep(50000) .. "b", 1, true)',
      'table.insert({}, -2 ^ 50, 1)',
      'pcall(table.foreach, { 1 }, spin)',
      'pcall(table.foreachi, { 1 }, spin)',
      'pcall(os.time, setmetatable({}, { __index = spin }))',
      'module("m", spin)',
      'pcall(setfenv(spin, {}))',
      'local p = newproxy(true) getmetatable(p).__len = spin return #p',
      'debug.setmetatable(nil, { __index = spin }) return missing.x',
      'while true do xpcall(spin, debug.traceback) end',
      'os.date(("%c"):rep(1e6))',
      'utf8.offset(("\\128"):rep(1e6), 0, -1)',
      `${LAUGHS} pcall(encode, t)`,
      `${LAUGHS} pcall(export, t)`,
    ])('%s', (source) => {
      const vm = new Vm();
      const error = failure(`local function spin() while true do end end ${source}`, {
        vm,
        globals,
        meter: deadline(300),
      });
      expect(error).toBeInstanceOf(Abort);
      expect(error).toMatchObject({ reason: 'timeout', position: 'demo/init.lua:1' });
      expect(run('return pcall(string.rep, "ok", 1)', { vm })).toBe('true,ok');
    });
  });

  describe('the meter hears of one expensive step', () => {
    const vm = new Vm();
    run(
      `big, same = ("a"):rep(2 ^ 20), ("a"):rep(2 ^ 20)
     digits, list, keyed, holes = ("1"):rep(2 ^ 20), {}, {}, {}
     for i = 1, 50000 do list[i], keyed["k" .. i], holes[i] = i, i, i end
     for i = 1, 49999 do holes[i] = nil end
     document = encode(list)`,
      { vm, globals },
    );

    test.each([
      'local _ = big == same',
      'local _ = big < same',
      'local _ = big .. same',
      'local _ = keyed[big]',
      'local _ = digits + 1',
      'big:upper()',
      'big:reverse()',
      'big:find("b")',
      'string.rep("a", 2 ^ 20)',
      'string.format("%q", big)',
      'table.sort({ big, same })',
      'table.sort(list)',
      'table.concat(list)',
      'table.maxn(keyed)',
      'table.insert(list, 1, 0)',
      'table.remove(list, 1)',
      'unpack(list)',
      'next(holes)',
      'encode(keyed)',
      'decode(document)',
      'rawequal(big, same)',
      'rawget(keyed, big)',
      'rawset(keyed, big, nil)',
      'utf8.len(big)',
      'utf8.codepoint(big, 1, 50000)',
      'utf8.offset(big, 2 ^ 19)',
      'utf8.char(unpack(list, 1, 900))',
      'os.date(big)',
      'debug.traceback(big)',
      'io.write(big)',
      'table.foreachi(holes, getmetatable)',
    ])('%s', (step) => {
      let checkpoints = 0;
      const meter = { allocate() {}, checkpoint: () => ++checkpoints < 0 };
      run(`for i = 1, 4 do ${step} end`, { vm, meter });
      expect(checkpoints).toBeGreaterThanOrEqual(4);
    });
  });

  describe('a memory limit ends', () => {
    test.each([
      'local s = "x" while true do s = s .. s end',
      'local s = "x" while true do pcall(function() s = s .. "-" .. s end) end',
      'pcall(string.rep, "x", 2 ^ 30)',
      'os.date(("%c"):rep(2e5))',
      'local s = ("x"):rep(1e6) while true do s = debug.traceback(s .. s) end',
      'local t = {} for i = 1, 1e7 do rawset(t, i, i) end',
      'string.gsub(("x"):rep(1e4), ".", ("y"):rep(1e4))',
      'local s = ("x"):rep(1e6) table.concat({ s, s, s, s, s }, s)',
      'local s = ("x"):rep(1e6) string.format(("%s"):rep(9), s, s, s, s, s, s, s, s, s)',
      'local s = ("x"):rep(1e6) encode({ s, s, s, s, s })',
      'local t = {} while true do t[#t + 1] = true end',
      'local t = {} for i = 1, math.huge do t[-i] = true end',
    ])('%s', (source) => {
      expect(failure(source, { globals, meter: allowance(4 * MB) })).toMatchObject({
        reason: 'memory',
        message: 'too large',
      });
    });

    test('many large strings, which V8 would otherwise keep as cheap references', () => {
      const before = process.memoryUsage().heapUsed;
      const meter = {
        checkpoint: () => false,
        allocate() {
          if (process.memoryUsage().heapUsed > before + 50 * MB) throw new Abort('memory', 'full');
        },
      };
      const source =
        'local t, s = {}, ("x"):rep(2 ^ 20) for i = 1, 1000 do t[i] = { text = s .. i } end';
      expect(failure(source, { meter }).reason).toBe('memory');
    });

    test.each([
      'local s = "x" while true do s = s .. s end',
      'string.rep("xx", 2 ^ 53)',
      'local t = {} for i = 1, math.huge do t[i] = true end',
    ])('with no limit from the meter, %s', (source) => {
      expect(failure(`pcall(function() ${source} end)`)).toMatchObject({ reason: 'memory' });
    });

    test('but not a queue that stays short', () => {
      const source = 'local q = {} for i = 1, 2e5 do q[i] = i q[i - 9] = nil end return q[2e5]';
      expect(run(source, { meter: allowance(MB / 8) })).toBe('200000');
    });

    test('but not a loop of short appends, which is reported once per KiB', () => {
      let reports = 0;
      const meter = { checkpoint: () => false, allocate: () => reports++ };
      expect(run('local s = "" for i = 1, 102400 do s = s .. "x" end return #s', { meter })).toBe(
        '102400',
      );
      expect(reports).toBe(100);
    });
  });

  test.each([
    ['local function f() return 1 + f() end f()', 'stack overflow'],
    [
      'local t = setmetatable({}, { __index = function(t, k) return t[k + 1] end }) return t[1]',
      'stack overflow',
    ],
    ['local function f() string.gsub("a", ".", f) end f()', 'stack overflow'],
    ['local function f() table.sort({ 1, 2 }, f) end f()', 'stack overflow'],
    ['local function f() error(select(2, pcall(f)), 0) end f()', 'stack overflow'],
    ['local function f() coroutine.wrap(f)() end f()', 'stack overflow'],
    ['local function f() through(f) end f()', 'stack overflow'],
    ['local function f(n, ...) return f(n, ...) + 1 end f(unpack({}, 1, 9e4))', 'stack overflow'],
    ['local t = {} setmetatable(t, { __index = t }) return t.x', "'__index' chain too long"],
    ['local t = {} setmetatable(t, { __newindex = t }) t.x = 1', "'__newindex' chain too long"],
    ['local t = {} setmetatable(t, { __call = t }) t()', 'attempt to call'],
    ['string.find(("a"):rep(5000), ("a?"):rep(5000))', 'pattern too complex'],
    ['unpack({}, 1, 2 ^ 40)', 'too many results'],
    [`return ${'('.repeat(5000)}1${')'.repeat(5000)}`, 'too many syntax levels'],
    ['local t = {} t.self = t encode(t)', 'cyclic'],
    ['local t = {} for i = 1, 1e4 do t = { t } end export(t)', 'at most 200 levels'],
    ['decode(("["):rep(1e6))', 'at most 200 levels'],
    [`${LAUGHS} encode(t)`, 'at most 2000000 values'],
  ])('an ordinary error ends case %#', (source, message) => {
    const error = failure(source, { globals });
    expect(error).toBeInstanceOf(LuaError);
    expect(error.message).toMatch(/^demo\/init.lua:1: /);
    expect(error.message).toContain(message);
  });

  test('running out of JS stack is an ordinary error', () => {
    const bottomless = hostFunction(function descend() {
      return descend() + 1;
    });
    expect(run('return pcall(bottomless)', { globals: { bottomless } })).toBe(
      'false,demo/init.lua:1: stack overflow',
    );
  });

  test('a host step may wait to clean up while an abort passes through it', async () => {
    const done = [];
    const transaction = hostFunction(function* ([body]) {
      try {
        yield* call(body, []);
      } finally {
        done.push(yield* wait(Promise.resolve('rolled back')));
      }
    });
    const task = start('pcall(transaction, function() while true do end end)', {
      globals: { transaction },
      meter: deadline(10),
    });
    let progress = task.run();
    while (progress.state === 'preempted') progress = task.run();
    await progress.until;
    expect(() => task.run()).toThrow(Abort);
    expect(done).toEqual(['rolled back']);
  });
});
