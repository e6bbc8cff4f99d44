import { expect, test } from 'vitest';
import {
  Abort,
  call,
  compile,
  display,
  hostFunction,
  newCoroutine,
  requireWait,
  resume,
  Vm,
  wait,
} from '../../../src/sandbox/lua/index.js';
import { inBothModes } from './modes.js';
import { failure, impatient, run, start, unmetered, values } from './run.js';

const globals = {
  later: hostFunction(function* ([value]) {
    return yield* wait(Promise.resolve(value));
  }),
  now: hostFunction(function* ([value]) {
    return yield* wait(value);
  }),
  rejected: hostFunction(function* () {
    return yield* wait(Promise.reject(new Error('connection lost')));
  }),
  through: hostFunction(([callee, ...args]) => call(callee, args)),
  require_wait: hostFunction(() => requireWait('a test')),
};

async function finish(task) {
  const seen = { preempted: 0, waiting: 0 };
  for (let progress = task.run(); ; progress = task.run()) {
    if (progress.state === 'done') return { ...seen, result: progress.value.map(display).join() };
    seen[progress.state]++;
    if (progress.state === 'waiting') await progress.until;
  }
}

/** Each gets 7 out of `work()`. */
const PLACES = [
  'return work()',
  'return select(2, pcall(work))',
  'return select(3, pcall(pcall, work))',
  'return select(2, pcall(function() error(work()) end))',
  'return select(2, xpcall(work, error))',
  'return select(2, xpcall(error, work))',
  'return select(2, coroutine.resume(coroutine.create(work)))',
  'return coroutine.wrap(function() return coroutine.wrap(function() coroutine.yield(work()) end)() end)()',
  'return through(function() return select(2, pcall(through, work)) end)',
  'return setmetatable({}, { __index = work }).x',
  'local n setmetatable({}, { __newindex = function() n = work() end }).x = 1 return n',
  'return setmetatable({}, { __add = work }) + 1',
  'return "" .. "" .. setmetatable({}, { __concat = work }) .. ""',
  'local t = setmetatable({}, { __lt = work }) return t < t and not (t <= t) and 7',
  'local m = { __eq = work } return setmetatable({}, m) == setmetatable({}, m) and 7',
  'for n in work do return n end',
  'return select("#", work(), work(), unpack({ 1, 2, 3, 4, 5 }))',
];

inBothModes(() => {
  test.each(PLACES)('preemption passes unseen: %s', async (place) => {
    const work =
      'local function work() local n = 0 for i = 1, 7000 do n = n + 1 end return n / 1000 end';
    const outcome = await finish(start(`${work} ${place}`, { globals, meter: impatient }));
    expect(outcome.result).toBe('7');
    expect(outcome.preempted).toBeGreaterThan(3);
  });

  test.each(PLACES)('a wait passes unseen: %s', async (place) => {
    const outcome = await finish(
      start(`local function work() return later(7) end ${place}`, { globals }),
    );
    expect(outcome.result).toBe('7');
    expect(outcome.waiting).toBeGreaterThan(0);
  });

  test('coroutine.running and status show only the plugin’s coroutines', async () => {
    const source = `
    local outer outer = coroutine.create(function()
      later(1)
      return through(coroutine.running) == outer, coroutine.status(outer),
        coroutine.wrap(function() later(1) return coroutine.status(outer) end)(), coroutine.resume(outer)
    end)
    return coroutine.running(), through(coroutine.running), coroutine.resume(outer)`;
    expect((await finish(start(source, { globals }))).result).toBe(
      'nil,nil,true,true,running,normal,false,cannot resume non-suspended coroutine',
    );
  });

  test.each(['through(coroutine.yield)', '("a"):gsub(".", coroutine.yield)'])(
    '%s cannot yield',
    (body) => {
      expect(failure(`coroutine.wrap(function() ${body} end)()`, { globals }).bare).toMatch(
        /yield across/,
      );
    },
  );

  test('where Lua cannot yield, a plain value passes and a promise is refused', () => {
    const inside = (body) => `return (("a"):gsub(".", function() return tostring(${body}) end))`;
    expect(run(inside('now(1)'), { globals })).toBe('1');
    expect(run(inside('pcall(coroutine.wrap(require_wait))'), { globals })).toBe('false');
    expect(failure(inside('rejected()'), { globals }).bare).toMatch(/cannot wait .* gsub callback/);
    expect(
      run(inside('(function() for i = 1, 1e5 do end return 2 end)()'), { meter: impatient }),
    ).toBe('2');
  });

  test('a rejected promise is a Lua error', async () => {
    const { result } = await finish(start('return pcall(rejected)', { globals }));
    expect(result).toBe('false,demo/init.lua:1: connection lost');
  });

  test('an error keeps its value, origin and traceback through a host call', () => {
    const error = failure('through(function()\nerror({ code = 1 }) end)', { globals });
    expect([error.value.get('code'), error.deliberate]).toEqual([1, true]);
    expect(error.traceback).toMatch(/init.lua:2: .*\n.*'through'\n.*init.lua:1: in main chunk/);
  });

  test('a coroutine outlives its task', async () => {
    const vm = new Vm();
    const [count] = values(
      'return coroutine.wrap(function() for i = 1, 9 do coroutine.yield(later(i)) end end)',
      { vm, globals },
    );
    expect((await finish(vm.start(call(count, []), unmetered))).result).toBe('1');
    expect((await finish(vm.start(call(count, []), unmetered))).result).toBe('2');
  });

  test('the host can drive a coroutine', () => {
    const vm = new Vm();
    const coroutine = newCoroutine(
      vm.load(compile('return coroutine.yield(... + 1) * 2', 'demo/ui.lua')),
    );
    const step = (value) => vm.start(resume(coroutine, [value]), unmetered).run().value;
    expect([step(1), step(5)]).toEqual([
      { done: false, values: [2] },
      { done: true, values: [10] },
    ]);
  });

  test('interleaved tasks keep their own string methods', () => {
    const tasks = ['a', 'b'].map((name) =>
      start(`function string.who() return "${name}" end for i = 1, 1e4 do end return (""):who()`, {
        meter: impatient,
      }),
    );
    expect(tasks.map((task) => task.run().state)).toEqual(['preempted', 'preempted']);
    return expect(Promise.all(tasks.map(finish))).resolves.toMatchObject([
      { result: 'a' },
      { result: 'b' },
    ]);
  });

  test.each(['later(1)', 'while true do end'])('abort drops a task suspended in %s', (stall) => {
    const vm = new Vm();
    const cleaned = [];
    const guarded = hostFunction(function* ([callee]) {
      try {
        return yield* call(callee, []);
      } finally {
        cleaned.push('host');
      }
    });
    const source = `co = coroutine.create(function() pcall(guarded, function()\n${stall}\nend) ran = true end) coroutine.resume(co)`;
    const task = start(source, { vm, globals: { ...globals, guarded }, meter: impatient });
    for (let slice = 0; slice < 5 && task.run().state === 'preempted'; slice++);
    const abort = new Abort('timeout', 'too slow');
    task.abort(abort);
    expect(abort.position).toBe('demo/init.lua:2');
    expect(abort.traceback).toContain('in main chunk');
    expect(cleaned).toEqual(['host']);
    expect(run('return ran, coroutine.status(co)', { vm })).toBe('nil,dead');
  });
});
