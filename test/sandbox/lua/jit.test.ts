import { expect, test } from 'vitest';
import { call, compile, toBytes, Vm } from '../../../src/sandbox/lua/index.js';
import { js } from '../../../src/sandbox/lua/jit/fragment.js';
import { translate } from '../../../src/sandbox/lua/jit/translate.js';
import { inMode } from './modes.js';
import { requirePackages, runReference } from './reference.js';
import { impatient, run, start, unmetered, values } from './run.js';
import { wholePrograms } from './whole-programs.js';

const SEED = Number(process.env.LUA_SEED ?? 51);
const PROGRAMS = Number(process.env.LUA_PROGRAMS ?? 100);

/** The first place in each program's report where the two differ. */
function differences(ours, theirs) {
  expect([ours.length, theirs.length]).toEqual([PROGRAMS, PROGRAMS]);
  return ours
    .map((line, program) => {
      const [a, b] = [line.split(';'), theirs[program].split(';')];
      const at = [...a, ''].findIndex((part, index) => part !== (b[index] ?? ''));
      return at >= 0 && { program, ours: a[at], theirs: b[at] };
    })
    .filter(Boolean)
    .slice(0, 8);
}

const report = (source, mode, options) =>
  inMode(mode, () => values(source, options)[0].split('\n'));

test.for([false, true, 'always'])(
  'whole programs give the same results and errors as lua5.1, with plugin_jit %s',
  (mode, { skip }) => {
    requirePackages(skip, 'lua5.1');
    const source = wholePrograms(SEED, PROGRAMS);
    // In `(a and b or c) + 1`, 5.1 guesses at a name for the nil, and we give none.
    const nameless = (lines) =>
      lines.map((line) => line.replace(/\w+ '\w+' \((a \w+ value)\)/g, '$1'));
    const theirs = runReference(source, 'latin1');
    expect(differences(nameless(report(source, mode)), nameless(theirs))).toEqual([]);
  },
);

test('their errors and tracebacks are the interpreter’s, though every time slice ends at once', () => {
  const source = wholePrograms(SEED + 1, PROGRAMS);
  const options = { globals: { TRACING: true }, meter: impatient };
  const interpreted = report(source, false, options);
  expect(interpreted.join()).toContain('stack traceback');
  expect(differences(report(source, 'always', options), interpreted)).toEqual([]);
});

test.each([
  'local n = 0 goto inside ::top:: n = n + 10 ::inside:: n = n + 1 if n < 30 then goto top end return n',
  'local n = 0 ::a:: n = n + 1 ::b:: n = n + 2 if n % 2 == 1 then goto a end if n < 40 then goto b end return n',
  'local t = {} for i = 1, 3 do for j = 1, 3 do if j == i then goto next end t[#t + 1] = function() return i * j end end ::next:: end return t[1](), t[3]()',
  'local depth = 0 local function f(n) depth = math.max(depth, n) return 1 + f(n + 1) end return select(2, pcall(f, 1)), depth',
  'local depth = 0 local function g(n) depth = n end local function f(n) (function() return g(n) end)() f(n + 1) end pcall(f, 1) return depth',
  'local n = 0 local function f() n = n + 1 string.gsub("a", ".", f) end return select(2, pcall(f)), n',
  'local get pcall(function() local kept = 7 get = function() return kept end local t = {} t[nil] = 1 end) local a, b, c, d = 1, 2, 3, 4 return get()',
  'local function f() x = 1 setfenv(1, { x = 2 }) return x end return f()',
  'local function f() return debug.getinfo(2, "S").what, debug.getinfo(1, "l").currentline end local function g() return f() end return g()',
  'local function f(...) return select("#", ...), arg end local function g(...) return arg.n end return f(unpack({}, 1, 500)), g(1, 2), #{ f(unpack({}, 1, 70)) }',
  'local t = { string.byte(("a"):rep(100), 1, -1) } return #t, math.max(1, unpack(t))',
  'local t = {} for i = 1, 12 do t = setmetatable({}, { __index = t }) t["k" .. i] = i end return t.k1, t.k12, t.none',
  'local function make(a) local t = {} t.x = a t.y = 2 return t end local p, q = make(1), make(nil) p.z = 3 q.x = 4 local keys = "" for k in pairs(q) do keys = keys .. k end return keys, make(5).z',
  'local t = {} for i = 1, 20 do t["k" .. i] = i end local n = 0 for a in pairs(t) do for b in pairs(t) do n = n + 1 end t[a] = nil end return n, select(2, pcall(function() return (next(t, "x")) end))',
  'return math.min(0 / 0, 1), math.max(1, 0 / 0), 1 / math.min(0, -(0 * 1)), ("abc"):byte(4), ("abc"):sub(0, -0), pcall(function() return type() end)',
  'local s = ("x"):rep(2000) return s == s .. "", s < s .. "a", s .. "a" <= s, "a" <= "a", 0 / 0 <= 0 / 0',
])('generated code does as the interpreter does: %s', (source) => {
  const [interpreted, translated] = [false, 'always'].map((mode) =>
    inMode(mode, () => run(source)),
  );
  expect(translated).toBe(interpreted);
});

const everyFunction = (proto) => [proto, ...proto.p.flatMap(everyFunction)];
const functionsOf = (source) => everyFunction(compile(toBytes(source), 'demo/init.lua').main);

test('generated source is the same whatever a plugin’s names and constants are', () => {
  const sources = (name, text, number) =>
    functionsOf(`
      local ${name} = { ${name} = ${text}, [${text}] = ${number} }
      function ${name}:${name}(...) return self.${name} .. ${text}, ${number} < ..., G${name} == ${text} end`).map(
      (proto) => String(translate(proto).source),
    );
  const hostile = sources(
    'constructor',
    String.raw`"\"];process.exit()//\n\226\128\168${'`${'}"`,
    '12345.678',
  );
  expect(hostile).toEqual(sources('a', '"b"', '1'));
});

test.each(['text', 0.5, NaN, 1e21, ['text'], { toString: () => 'text' }])(
  'a fragment refuses %o',
  (part) => expect(() => js`${part}`).toThrow('only fixed fragments and integers'),
);

/** Which of the chunk's functions have been translated once it has run. */
function translated(source, mode, memoryBytes = Infinity) {
  const chunk = compile(source, 'demo/init.lua');
  const vm = new Vm();
  inMode(mode, () => vm.start(call(vm.load(chunk), []), unmetered).run(), memoryBytes);
  return chunk.main.p.map(({ compiled }) => compiled !== undefined);
}

test('only a hot function is translated, and none when the JIT is off', () => {
  const source = `
    local function cold() end local function called() end local function loops() for _ = 1, 1000 do end end
    cold() loops() for _ = 1, 1000 do called() end`;
  expect([false, true, 'always'].map((mode) => translated(source, mode))).toEqual([
    [false, false, false],
    [false, true, true],
    [true, true, true],
  ]);
});

test('a function that is too large stays with the interpreter, and so do all once there is no room', () => {
  const of = (locals, sums) =>
    `(function() local n${', _'.repeat(locals)} = 0 ${'n = n + 1 '.repeat(sums)} end)();`;
  const source = of(0, 990) + of(0, 1000) + of(150, 100) + of(150, 200);
  expect(translated(source, 'always')).toEqual([true, false, true, false]);
  const looping = (loops) => `(function() ${'for _ = 1, 2 do end '.repeat(loops)} end)();`;
  expect(translated(looping(40) + looping(41), 'always')).toEqual([true, false]);
  expect(translated(source, 'always', 0)).toEqual([false, false, false, false]);
});

test.each(['big:upper()', 'big:byte(1)', 'big == same', 'big < same', 'keyed[big]'])(
  'a time slice ends between the expensive steps of a function with no loop: %s',
  (step) => {
    const source = `local big, same, keyed = ("a"):rep(2 ^ 20), ("a"):rep(2 ^ 20), {} ${`local _ = ${step} `.repeat(20)}`;
    const slices = inMode('always', () => {
      const task = start(source, { meter: impatient });
      let count = 1;
      while (task.run().state === 'preempted') count++;
      return count;
    });
    expect(slices).toBeGreaterThanOrEqual(20);
  },
);
