// Lua computation on our engine, metered and time-sliced, against stock fengari with no hook.
// On its own: `npx tsx scripts/build.ts && npx tsx bench/lua.ts`.
import { createRequire } from 'node:module';
import { call, compile, display, type Meter, Vm } from '../src/sandbox/lua/index.js';

export interface LuaComparison {
  workload: string;
  /** Medians, in milliseconds of CPU time. */
  engineMs: number;
  stockMs: number;
  /** How many times as fast the engine is. */
  ratio: number;
}

/** Each stays within 32-bit integers, so that stock fengari gets it right too. */
const WORKLOADS = [
  {
    name: 'recursive calls',
    expected: '196418',
    source: `
      local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end
      return tostring(fib(27))`,
  },
  {
    name: 'string patterns',
    expected: '45000 the-quick-brown-fox-2024-edition 1500 2024',
    source: `
      local text = string.rep("The quick brown fox, aged 12, mailed bob@example.com today. ", 3)
      local words, mails, slug, year = 0, 0
      for _ = 1, 1500 do
        for _ in text:gmatch("%a+") do words = words + 1 end
        if text:find("[%w.]+@[%w.]+") then mails = mails + 1 end
        slug = ("The Quick, Brown Fox! (2024 edition)"):lower():gsub("[^%w]+", "-"):gsub("%-$", "")
        year = ("published 2024-03-15"):match("(%d+)-(%d+)-(%d+)")
      end
      return words .. " " .. slug .. " " .. mails .. " " .. year`,
  },
  {
    name: 'sorting records',
    expected: 'sorted 10000',
    source: `
      local records, seed = {}, 42
      for id = 1, 10000 do
        seed = (seed * 75 + 74) % 65537
        records[id] = { id = id, score = seed % 1000, name = "user" .. seed }
      end
      local function before(a, b)
        if a.score ~= b.score then return a.score < b.score end
        return a.id < b.id
      end
      table.sort(records, before)
      for i = 2, #records do assert(before(records[i - 1], records[i])) end
      return "sorted " .. #records`,
  },
];

const WARM_UP_ROUNDS = 2;
const SLICE_MS = 5;

interface StockFengari {
  to_luastring(text: string): Uint8Array;
  lauxlib: { luaL_newstate(): object; luaL_dostring(L: object, source: Uint8Array): unknown };
  lualib: { luaL_openlibs(L: object): void };
  lua: { lua_tojsstring(L: object, index: number): string };
}

function runOnStock(source: string): string {
  const stock = createRequire(import.meta.url)('fengari') as StockFengari;
  const L = stock.lauxlib.luaL_newstate();
  stock.lualib.luaL_openlibs(L);
  stock.lauxlib.luaL_dostring(L, stock.to_luastring(source));
  return stock.lua.lua_tojsstring(L, -1);
}

function runOnEngine(source: string): string {
  let sliceEnd = 0;
  const meter: Meter = {
    checkpoint: () => performance.now() > sliceEnd,
    allocate: () => void process.memoryUsage.rss(),
  };
  const vm = new Vm();
  const task = vm.start(call(vm.load(compile(source, 'bench/init.lua')), []), meter);
  for (;;) {
    sliceEnd = performance.now() + SLICE_MS;
    const progress = task.run();
    if (progress.state === 'done') return display(progress.value[0]);
  }
}

function cpuMs(run: (source: string) => string, workload: (typeof WORKLOADS)[number]): number {
  const before = process.cpuUsage();
  const result = run(workload.source);
  const { user, system } = process.cpuUsage(before);
  if (result !== workload.expected) {
    throw new Error(`${workload.name}: ${run.name} gave "${result}", not "${workload.expected}"`);
  }
  return (user + system) / 1000;
}

function median(samples: number[]): number {
  return samples.toSorted((a, b) => a - b)[samples.length >> 1] ?? NaN;
}

/** Runs each workload on both engines in turn, `rounds` times after a warm-up, checking every result. */
export function compareLua(rounds = 7): LuaComparison[] {
  return WORKLOADS.map((workload) => {
    const samples = Array.from({ length: WARM_UP_ROUNDS + rounds }, () => ({
      engine: cpuMs(runOnEngine, workload),
      stock: cpuMs(runOnStock, workload),
    })).slice(WARM_UP_ROUNDS);
    const engineMs = median(samples.map(({ engine }) => engine));
    const stockMs = median(samples.map(({ stock }) => stock));
    return { workload: workload.name, engineMs, stockMs, ratio: stockMs / engineMs };
  });
}

if (process.argv[1] === import.meta.filename) console.table(compareLua());
