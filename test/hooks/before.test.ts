import { beforeAll, describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { inParallel, recorded, RECORDER, SPIN } from '../support/lua.js';
import { lanePid } from '../support/processes.js';

const GUARD = `${SPIN}
  local function guard(data)
    if data.title == "reject" then hooks.reject("not this one") end
    if data.title == "coded" then hooks.reject("taken", {code = "TAKEN", details = {by = "you"}}) end
    if data.title == "raise" then error("bad title") end
    if data.title == "fault" then return data.nothing.here end
    if data.title == "loop" then while true do end end
    if data.title == "invalid" then data.slug = {} end
    if data.title == "edit" then data.slug, data.title, data.status = "edited", "ignored", "archived" end
  end
  hooks.on("before_create", "content_data", guard, {writes = {"slug"}})
  hooks.on("before_update", "content_data", guard)
  for _, event in ipairs({"before_delete", "before_publish", "before_archive"}) do
    hooks.on(event, "content_data", function(data) if data.body == event then hooks.reject(event) end end)
  end`;

describe.each(DRIVERS)('before-hooks on %s', (db_driver) => {
  let cms;
  beforeAll(async () => {
    cms = await startCms(
      { guard: GUARD, recorder: RECORDER },
      { db_driver, plugin_hook_timeout_ms: 600 },
    );
  });

  /** What was stored and fired by `action`. A last write flushes the outbox, so that silence is proved. */
  async function effectsOf(action) {
    const before = { rows: (await cms.content()).length, events: (await recorded(cms)).length };
    const result = await action();
    const { json: marker } = await cms.createContent({ title: 'marker' });
    await expect
      .poll(async () => (await recorded(cms)).some(({ id }) => id === marker.id))
      .toBe(true);
    await expect
      .poll(
        async () => (await cms.get('/api/v1/admin/plugins/recorder/events')).json.counts.waiting,
      )
      .toBe(0);
    const others = (list) => list.filter(({ id }) => id !== marker.id);
    return {
      result,
      rows: others((await cms.content()).slice(before.rows)),
      events: others((await recorded(cms)).slice(before.events)),
    };
  }

  test.each([
    ['reject', { code: 'HOOK_REJECTED', message: 'not this one' }],
    ['coded', { code: 'TAKEN', message: 'taken', details: { by: 'you' } }],
    ['raise', { code: 'HOOK_REJECTED', message: 'bad title' }],
    [
      'fault',
      { code: 'HOOK_FAILED', message: 'operation blocked by plugin "guard": its hook failed' },
    ],
    [
      'invalid',
      { code: 'HOOK_FAILED', message: 'operation blocked by plugin "guard": its hook failed' },
    ],
    [
      'loop',
      {
        code: 'HOOK_TIMEOUT',
        message: 'operation blocked by plugin "guard": its hook took too long',
      },
    ],
  ])('"%s" rolls back and fires no after-hook', async (title, error) => {
    const { result, rows, events } = await effectsOf(() => cms.createContent({ title }));
    expect([result.status, result.json]).toEqual([422, { error: { ...error, plugin: 'guard' } }]);
    expect({ rows, events }).toEqual({ rows: [], events: [] });
  });

  test('only edits to the fields in `writes` are kept', async () => {
    const { result, rows, events } = await effectsOf(() => cms.createContent({ title: 'edit' }));
    for (const row of [result.json, rows[0], events[0]])
      expect(row).toMatchObject({ slug: 'edited', title: 'edit', status: 'draft' });
  });

  test('of 200 concurrent writes with every third rejected, exactly the others are stored', async () => {
    const { result, rows, events } = await effectsOf(() =>
      inParallel(200, 200, (index) =>
        cms.createContent({ title: index % 3 === 0 ? 'reject' : 'fine', body: `${index}` }),
      ),
    );
    const accepted = [...result.keys()].filter((index) => index % 3 !== 0);
    const numbers = (list) => list.map(({ body }) => Number(body)).sort((a, b) => a - b);
    expect(result.map(({ status }) => status)).toEqual(
      result.map((_, index) => (index % 3 === 0 ? 422 : 201)),
    );
    expect(numbers(rows)).toEqual(accepted);
    expect(numbers(events)).toEqual(accepted);
  });

  test('every action fires its events with the new row, and the old one as _previous', async () => {
    const { events } = await effectsOf(async () => {
      const { json: row } = await cms.createContent({ title: 'one' });
      await cms.request('PUT', '/api/v1/contentdata/', { body: { ...row, title: 'two' } });
      await cms.post('/api/v1/content/publish', { content_data_id: row.id });
      await cms.post('/api/v1/content/archive', { content_data_id: row.id });
      await cms.request('DELETE', `/api/v1/contentdata/?q=${row.id}`);
    });
    const inOrder = events.toSorted((a, b) => a._event_id.localeCompare(b._event_id));
    expect(
      inOrder.map(({ _event, title, status, _previous }) => [
        _event,
        title,
        status,
        _previous?.title,
        _previous?.status,
      ]),
    ).toEqual([
      ['after_create', 'one', 'draft', undefined, undefined],
      ['after_update', 'two', 'draft', 'one', 'draft'],
      ['after_update', 'two', 'published', 'two', 'draft'],
      ['after_publish', 'two', 'published', 'two', 'draft'],
      ['after_update', 'two', 'archived', 'two', 'published'],
      ['after_archive', 'two', 'archived', 'two', 'published'],
      ['after_delete', 'two', 'archived', undefined, undefined],
    ]);
    expect(inOrder[0]).toMatchObject({ _table: 'content_data', content_data_id: inOrder[0].id });
    expect(inOrder[0]).not.toHaveProperty('published_at');
  });

  test.each([
    [
      'before_publish',
      (id) => cms.request('PUT', '/api/v1/contentdata/', { body: { id, status: 'published' } }),
    ],
    ['before_archive', (id) => cms.post('/api/v1/content/archive', { content_data_id: id })],
    ['before_delete', (id) => cms.request('DELETE', `/api/v1/contentdata/?q=${id}`)],
  ])('%s can refuse, which leaves the row as it was', async (event, act) => {
    const { json: row } = await cms.createContent({ body: event });
    expect((await act(row.id)).json.error.message).toBe(event);
    expect((await cms.get(`/api/v1/contentdata/?q=${row.id}`)).json).toEqual(row);
  });

  test('the chain as a whole times out, skips the rest and rolls back', async () => {
    const slow = `${SPIN} for n = 1, 5 do hooks.on("before_create", "*", function(data) log.info("hook " .. n) spin(tonumber(data.body)) end) end`;
    const own = await startCms(
      { slow, recorder: RECORDER },
      { db_driver, plugin_hook_event_timeout_ms: 1000 },
    );
    expect((await own.createContent({ body: '0.4' })).json.error.code).toBe('HOOK_TIMEOUT');
    await expect.poll(() => own.logOf('slow').join()).toContain('plugin_hook_event_timeout_ms');
    expect(own.logOf('slow')).not.toContain('hook 4');
    const { json: row } = await own.createContent({ body: '0' });
    await expect.poll(() => recorded(own)).toMatchObject([{ id: row.id }]);
    expect(await own.content()).toEqual([row]);
  });
});

test('hooks run by priority, named before wildcard, then by position and load order', async () => {
  const adds = (...hooks) =>
    hooks
      .map(
        ([mark, table, priority]) =>
          `hooks.on("before_create", "${table}", function(d) d.body = d.body .. "${mark}" end, {priority = ${priority}, writes = {"body"}})`,
      )
      .join('\n');
  const cms = await startCms({
    alpha: `plugin_info = {name = "alpha", version = "1", description = "x", dependencies = {"zeta"}}
      ${adds(['3', 'content_data', 'nil'], ['5', '*', 100], ['7', 'content_data', 5000], ['x', 'other', 1])}`,
    zeta: adds(
      ['2', 'content_data', 100],
      ['4', 'content_data', 100],
      ['1', '*', -5],
      ['6', 'content_data', 999],
    ),
  });
  expect((await cms.createContent({})).json.body).toBe('1234567');
});

describe('hook breakers', () => {
  const flaky = (table, options = '{}') => `
    hooks.on("before_create", "${table}", function(data)
      if data.title == "reject" then hooks.reject("no") end
      if data.title == "raise" then error("no") end
    end, ${options})
    hooks.on("before_create", "${table}", function() end, {priority = 1})
    hooks.on("before_update", "${table}", function() hooks.reject("still here") end)
    http.handle("GET", "/", function() return {} end)`;
  const statuses = (cms, title, count) =>
    inParallel(count, 1, async () => (await cms.createContent({ title })).status);

  test('by default ten raises in a row trip that hook alone, and rejections never do', async () => {
    const cms = await startCms({ flaky: flaky('content_data') });
    expect(await statuses(cms, 'reject', 12)).toEqual(Array(12).fill(422));
    await statuses(cms, 'raise', 9);
    const { json: row } = await cms.createContent({});
    expect(await statuses(cms, 'raise', 11)).toEqual([...Array(10).fill(422), 201]);

    expect(
      (await cms.request('PUT', '/api/v1/contentdata/', { body: row })).json.error.message,
    ).toBe('still here');
    expect((await cms.route('flaky/')).status).toBe(200);
    expect((await cms.get('/api/v1/health')).json.problems).toEqual([
      { plugin: 'flaky', problem: 'hook before_create:content_data has tripped' },
    ]);
    await expect
      .poll(() => cms.logs.find(({ msg }) => msg.includes('has tripped'))?.level)
      .toBe(50);
  });

  test('a wildcard hook that fails closed refuses every write once tripped, until enable or reload', async () => {
    const cms = await startCms(
      { flaky: flaky('*', '{fail = "closed"}') },
      { plugin_hook_max_consecutive_aborts: 2 },
    );
    for (const action of ['enable', 'reload']) {
      await statuses(cms, 'raise', 2);
      expect((await cms.createContent({})).json.error).toMatchObject({
        code: 'HOOK_FAILED',
        message: expect.stringContaining('switched off'),
      });
      await cms.post(`/api/v1/admin/plugins/flaky/${action}`);
      expect((await cms.createContent({})).status).toBe(201);
    }
  });
});

test('disabling a plugin that slows writes down does not queue behind them', async () => {
  const slow = `${SPIN} hooks.on("before_create", "*", function(data) log.info("began") spin(0.3) data.body = "slow" end, {writes = {"body"}})`;
  const cms = await startCms({ slow });
  const writes = inParallel(40, 40, () => cms.createContent({}));
  await expect.poll(() => cms.logOf('slow')).toContain('began');
  await cms.post('/api/v1/admin/plugins/slow/disable');
  const bodies = (await writes).map(({ json }) => json.body);
  expect(new Set(bodies)).toEqual(new Set(['slow', '']));
});

test("a lane that dies under a hook gives 503, and a rejection shows none of the plugin's secrets", async () => {
  const guard = `
    plugin_info = {name = "guard", version = "1", description = "x", settings = {key = {type = "string", secret = true}}}
    hooks.on("before_create", "*", function(data)
      if data.title == "loop" then log.info("began") while true do end end
      hooks.reject("bad " .. settings.get("key"), {details = {keys = {settings.get("key")}}})
    end)`;
  const cms = await startCms(
    { guard },
    {
      plugin_settings: { guard: { key: 'hunter2hunter2' } },
      plugin_hook_timeout_ms: 30_000,
      plugin_hook_event_timeout_ms: 30_000,
    },
  );
  const write = cms.createContent({ title: 'loop' });
  await expect.poll(() => cms.logOf('guard')).toContain('began');
  process.kill(lanePid(cms, 'guard', 'reserved'), 'SIGKILL');
  expect(await write).toMatchObject({ status: 503, json: { error: { code: 'HOOK_UNAVAILABLE' } } });
  expect((await cms.createContent({})).json.error).toMatchObject({
    message: 'bad ***',
    details: { keys: ['***'] },
  });
});
