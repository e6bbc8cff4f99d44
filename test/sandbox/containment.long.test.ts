// Each hostile input, in each place that Lua can run. The host, a neighbour and content writes must
// carry on, the error must be named, and the plugin itself must recover.
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { confinedCms } from '../support/cms.js';
import { inParallel, PING } from '../support/lua.js';
import { lanePid } from '../support/processes.js';

const TIMED_OUT = /timed out/;
const OUT_OF_MEMORY = /out of memory.*plugin_max_memory_mb/;
const CYCLE = 'local t = {} t.t = t';
const DEEP = 'local t = {} for _ = 1, 20000 do t = {t} end';

const ENDLESS = {
  'a loop': ['while true do end', TIMED_OUT],
  'a loop around pcall': ['while true do pcall(function() while true do end end) end', TIMED_OUT],
  'an endless xpcall handler': ['xpcall(error, function() while true do end end)', TIMED_OUT],
  'a loop in a coroutine': [
    'while true do coroutine.resume(coroutine.create(function() while true do end end)) end',
    TIMED_OUT,
  ],
  'a loop in a metamethod': [
    'local _ = setmetatable({}, {__index = function() while true do end end}).x',
    TIMED_OUT,
  ],
  'a loop in a comparator': ['table.sort({1, 2}, function() while true do end end)', TIMED_OUT],
  'a loop in a gsub callback': [
    'string.gsub("a", "a", function() while true do end end)',
    TIMED_OUT,
  ],
  'a pattern that backtracks': ['string.find(("a"):rep(30), ("a-"):rep(20) .. "b")', TIMED_OUT],
  'a flood of log lines': ['while true do log.info("flood") end', TIMED_OUT],
  'a loop inside db.transaction': [
    'db.transaction(function() db.insert("marks", {n = 1}) while true do end end)',
    TIMED_OUT,
  ],
  'a query that scans for minutes': [
    `local joins = {}
     for _, name in ipairs({"b", "c", "d"}) do joins[#joins + 1] = {table = name, local_col = "n", foreign_col = "n"} end
     assert(db.query("a", {columns = {db.agg_sum("d.n", "total")}, joins = joins}))`,
    TIMED_OUT,
  ],
};

const GREEDY = {
  's = s .. s': ['local s = "x" while true do s = s .. s end', OUT_OF_MEMORY],
  'a huge rep': ['pcall(string.rep, "x", 2^30)', OUT_OF_MEMORY],
  'thousands of 1 MB strings': [
    'local t = {} for i = 1, 5000 do t[i] = (i .. "x"):rep(2^19) end',
    OUT_OF_MEMORY,
  ],
  'a table that grows for ever': ['local t = {} while true do t[#t + 1] = {} end', OUT_OF_MEMORY],
  'endless recursion': ['local function f() return 1 + f() end f()', /stack overflow/],
  'an __index chain': ['local t = {} setmetatable(t, {__index = t}) local _ = t.x', /loop|chain/],
  'a cyclic table in json': [`${CYCLE} json.encode(t)`, /cycl|itself/],
  'a very deep table in json': [`${DEEP} json.encode(t)`, /nested at most 200/],
  'deeply nested JSON text': ['json.decode(("["):rep(100000))', /nested at most 200/],
};

const PRELUDE = `${PING}
  local function tables()
    for _, name in ipairs({"marks", "a", "b", "c", "d"}) do db.define_table(name, {columns = {{name = "n", type = "integer"}}}) end
  end
  http.handle("GET", "/mark", function() return {json = {before = db.count("marks"), deleted = db.delete("marks", {where = {id = assert(db.insert("marks", {n = 2}))}})}} end)`;

/** The plugin that runs any of `inputs` on demand from a route or a hook. */
const hostile = (inputs) => `${PRELUDE}
  local inputs = {${Object.values(inputs)
    .map(([code]) => `function() ${code} end`)
    .join(',\n')}}
  http.handle("GET", "/seed", function()
    tables()
    local rows = {}
    for i = 1, 300 do rows[i] = {1} end
    for _, name in ipairs({"a", "b", "c", "d"}) do
      if not db.exists(name) then assert(db.insert_many(name, {"n"}, rows)) end
    end
    return {}
  end)
  http.handle("GET", "/run/{n}", function(req) inputs[tonumber(req.params.n)]() return {} end)
  for _, event in ipairs({"before_create", "after_create"}) do
    hooks.on(event, "content_data", function(data) if data.title == event then inputs[tonumber(data.body)]() end end)
  end`;

const LIMITS = [
  ['time', ENDLESS, { plugin_timeout: 1, plugin_hook_timeout_ms: 400 }],
  [
    'memory and depth',
    GREEDY,
    {
      plugin_max_memory_mb: 16,
      plugin_timeout: 20,
      plugin_hook_timeout_ms: 20_000,
      plugin_hook_event_timeout_ms: 20_000,
    },
  ],
];

describe.each(
  [false, 'always'].flatMap((plugin_jit) =>
    LIMITS.map(([name, inputs, config]) => [name, plugin_jit, inputs, { ...config, plugin_jit }]),
  ),
)('limits of %s, with plugin_jit %s', (_, __, inputs, config) => {
  let cms;
  beforeAll(async () => {
    // The places are tried side by side, each on a server of its own.
    const start = () =>
      confinedCms(
        { bad: hostile(inputs), neighbour: PING },
        { ...config, plugin_max_failures: 1000, plugin_hook_max_consecutive_aborts: 1000 },
      );
    const [route, hook, init, module] = await Promise.all([start(), start(), start(), start()]);
    cms = { route, hook, init, module };
    for (const server of Object.values(cms))
      await vi.waitUntil(async () => (await server.route('bad/seed')).status === 200, 15_000);
  });

  const reload = async (server, source) => {
    server.writePlugin('bad', source);
    expect((await server.post('/api/v1/admin/plugins/bad/reload')).status).toBe(500);
  };
  const PLACES = {
    route: async (server, number) =>
      expect((await server.route(`bad/run/${number}`)).status).toBe(500),
    // The database is closed to before-hooks, so those inputs go to an after-hook.
    hook: async (server, number, code) => {
      const title = code.includes('db.') ? 'after_create' : 'before_create';
      expect((await server.createContent({ title, body: `${number}` })).status).toBe(
        title === 'after_create' ? 201 : 422,
      );
    },
    init: (server, _, code) => reload(server, `${PRELUDE} function on_init() tables() ${code} end`),
    // On a busy machine, the 2 s for reading a manifest would end before the memory does.
    module: (server, _, code) =>
      reload(server, `${PRELUDE} tables() if ${inputs === ENDLESS} or db.ulid() then ${code} end`),
  };

  test.each(
    Object.entries(inputs).map(([name, [code, error]], index) => ({
      name,
      code,
      error,
      number: index + 1,
    })),
  )('$name, in a route, a hook, on_init and at module scope', async ({ code, error, number }) => {
    await Promise.all(
      Object.entries(PLACES).map(async ([place, attack]) => {
        const server = cms[place];
        const seen = server.logs.length;
        const lane = lanePid(server, 'bad');
        const carriesOn = async () => {
          expect((await server.get('/api/v1/health')).status, place).toBe(200);
          expect((await server.route('neighbour/ping')).text, place).toBe('pong');
          expect((await server.createContent({ title: 'harmless' })).status, place).toBe(201);
        };
        await Promise.all([attack(server, number, code), carriesOn()]);

        const failures = () =>
          server.logs
            .slice(seen)
            .filter(({ msg, plugin }) => plugin === 'bad' && msg.includes('failed'));
        await expect
          .poll(() => failures().map(({ msg }) => msg), { message: place })
          .toContainEqual(expect.stringMatching(error));
        await carriesOn();
        await expect
          .poll(async () => (await server.route('bad/mark')).json, { message: place })
          .toEqual({ before: 0, deleted: 1 });
        if (error !== OUT_OF_MEMORY)
          expect(lanePid(server, 'bad'), `${place}: the lane is spared`).toBe(lane);
        expect(server.logs.length - seen, place).toBeLessThan(1100);
      }),
    );
  });
});

test('a cyclic or very deep table is named in the log, and fails a response', async () => {
  const cms = await confinedCms({
    bad: `${PING}
      http.handle("GET", "/cycle", function() ${CYCLE} log.info(t, {field = t}) return {json = t} end)
      http.handle("GET", "/deep", function() ${DEEP} log.info(t, {field = t}) return {json = t} end)`,
  });
  for (const [path, error] of [
    ['cycle', /cycl|itself/],
    ['deep', /nested at most 200/],
  ]) {
    const { json } = await cms.route(`bad/${path}`);
    expect(json.error.code).toBe('HANDLER_ERROR');
    await expect
      .poll(() => cms.logs.filter((entry) => entry.request_id === json.error.request_id))
      .toMatchObject([
        {
          level: 30,
          msg: expect.stringMatching(error),
          fields: { field: expect.stringMatching(error) },
        },
        { level: 50, msg: expect.stringMatching(error) },
      ]);
    expect((await cms.route('bad/ping')).text).toBe('pong');
    expect((await cms.createContent({})).status).toBe(201);
  }
});

test('a slow leak gets its lane recycled, and fails no request', async () => {
  const leaky = `local kept = {} http.handle("GET", "/", function() kept[#kept + 1] = (#kept .. "x"):rep(2^16):upper() return {json = #kept} end)`;
  const cms = await confinedCms({ leaky, neighbour: PING }, { plugin_max_memory_mb: 32 });
  const responses = await inParallel(200, 3, () => cms.route('leaky/'));
  expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200]));
  expect(
    cms.logOf('leaky').filter((line) => line.startsWith('replacing the general lane')).length,
  ).toBeGreaterThan(0);
  expect((await cms.route('neighbour/ping')).text).toBe('pong');
  expect((await cms.createContent({})).status).toBe(201);
});

test('garbage does not count toward the memory limit, which follows the config', async () => {
  const source = `
    http.handle("GET", "/churn", function() for i = 1, 80 do local _ = (i .. "x"):rep(2^18):upper() end return {} end)
    http.handle("GET", "/hold", function() return {json = #("x"):rep(40 * 2^20):upper()} end)`;
  const [small, usual] = await Promise.all([
    confinedCms({ p: source }, { plugin_max_memory_mb: 32, plugin_timeout: 30 }),
    confinedCms({ p: source }, { plugin_timeout: 30 }),
  ]);
  expect((await small.route('p/churn')).status).toBe(200);
  expect((await small.route('p/hold')).json.error.code).toBe('HANDLER_OUT_OF_MEMORY');
  expect((await usual.route('p/hold')).json).toBe(40 * 2 ** 20);
});

test('a scan that SQLite cannot interrupt costs its lane, and another request there is not blamed', async () => {
  const bad = `${PING}
    function on_init()
      db.define_table("t", {columns = {{name = "text", type = "text"}}})
      db.insert("t", {text = ("a"):rep(2^22)})
    end
    http.handle("GET", "/wait", function() log.info("waiting") while true do end end)
    http.handle("GET", "/scan", function()
      local slow = {}
      for i = 1, 100 do slow[i] = {text = db.like("%" .. ("a"):rep(900) .. i)} end
      db.count("t", {where_or = slow})
    end)`;
  const cms = await confinedCms(
    { bad, neighbour: PING },
    { plugin_timeout: 2, plugin_max_failures: 2 },
  );
  const bystander = cms.route('bad/wait');
  await expect.poll(() => cms.logOf('bad')).toContain('waiting');
  const culprit = cms.route('bad/scan');
  expect((await cms.route('neighbour/ping')).text).toBe('pong');
  expect((await cms.createContent({})).status).toBe(201);
  expect([(await culprit).json.error.code, (await bystander).json.error.code]).toEqual([
    'HANDLER_TIMEOUT',
    'PLUGIN_UNAVAILABLE',
  ]);
  expect((await cms.route('bad/ping')).text).toBe('pong');
});
