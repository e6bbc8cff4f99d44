import { rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { atEnd, startCms } from '../support/cms.js';
import { DRIVERS, queryPostgres } from '../support/databases.js';
import { startUpstream } from '../support/upstream.js';

const SECRET = 'hunter2-hunter2';
const PATIENTLY = { timeout: 20_000 };
const hello = 'http.handle("GET", "/hi", function() return {json = {hi = true}} end)';

const asker = (version, more = '') => `
  plugin_info = {name = "asker", version = "${version}", description = "asks", author = "A",
    core_access = {content_data = {"read"}}}
  ${hello}
  hooks.on("before_archive", "*", function() end, {writes = {"slug"}, fail = "closed"})
  request.register("api.example.com", {description = "rates"})
  ${more}`;

const worker = `
  plugin_info = {name = "worker", version = "1.0.0", description = "works",
    settings = {key = {type = "string", secret = true}}}
  function on_init() db.define_table("notes", {columns = {{name = "text", type = "text"}}}) end
  http.handle("POST", "/echo", function(req) return {body = req.body} end)
  http.handle("GET", "/items/{id}", function(req)
    log.info("key " .. settings.get("key"))
    return {json = {notes = db.count("notes", {}), id = req.params.id, q = req.query.q,
      user = req.user.name, auth = req.headers.authorization, key = settings.get("key")}}
  end)
  http.handle("GET", "/boom", function() error("boom " .. settings.get("key")) end)
  http.handle("POST", "/mend", function() kv.set("mended", true) return {json = {}} end)
  hooks.on("after_create", "content_data", function()
    if not kv.get("mended") then error("not yet " .. settings.get("key")) end
    log.info("delivered")
  end)`;

describe.each(DRIVERS)('on %s', (driver) => {
  let cms;
  const get = async (path) => (await cms.get(`/api/v1/admin${path}`)).json;
  const post = (path, body) => cms.post(`/api/v1/admin${path}`, body);
  const call = async (body) => (await post('/plugins/worker/call', body)).json;
  const states = async () => (await get('/plugins/asker/review')).permissions.map((p) => p.state);

  beforeAll(async () => {
    cms = await startCms(
      { asker: asker('1.0.0'), worker, routes: hello, broken: 'x = = 1' },
      {
        db_driver: driver,
        plugin_auto_approve: ['worker'],
        plugin_max_failures: 2,
        plugin_request_allow_local: true,
        plugin_settings: { worker: { key: SECRET } },
      },
    );
  });

  test('lists plugins, routes, hooks and domains under the field names of ModulaCMS', async () => {
    expect((await get('/plugins')).plugins.map(({ name, state }) => `${name} ${state}`)).toEqual([
      'asker running',
      'broken failed',
      'routes running',
      'worker running',
    ]);
    expect(await get('/plugins/asker')).toMatchObject({
      name: 'asker',
      version: '1.0.0',
      description: 'asks',
      author: 'A',
      state: 'running',
      circuit_breaker_state: 'closed',
      vms_total: 4,
      vms_available: 4,
      pending_approvals: 4,
    });
    expect((await get('/plugins/broken')).failed_reason).toMatch(/^broken\/init.lua:1:/);
    expect((await get('/plugins/routes')).routes[0]).toEqual({
      plugin: 'asker',
      method: 'GET',
      path: '/hi',
      public: false,
      approved: false,
    });
    expect((await get('/plugins/hooks')).hooks[0]).toEqual({
      plugin_name: 'asker',
      event: 'before_archive',
      table: '*',
      priority: 100,
      approved: false,
      is_wildcard: true,
    });
    expect((await get('/plugins/requests')).requests).toEqual([
      {
        plugin_name: 'asker',
        domain: 'api.example.com',
        description: 'rates',
        approved: false,
        plugin_version: '1.0.0',
      },
    ]);
  });

  test.each([
    ['GET', '/plugins/askr', undefined, 404, 'did you mean "asker"'],
    ['GET', '/plugins/%E0%00/logs', undefined, 404, 'no plugin is named'],
    ['POST', '/plugins/nobody/disable', undefined, 404, 'no plugin is named'],
    ['POST', '/plugins/broken/reload', undefined, 500, 'broken/init.lua:1:'],
    ['GET', '/plugins/asker/reload', undefined, 405, 'use POST'],
    ['POST', '/plugins/routes/approve', '{"routes":', 400, 'not valid JSON'],
    ['POST', '/plugins/routes/approve', ' '.repeat(2 ** 20 + 1), 400, 'larger than'],
    ['POST', '/plugins/routes/approve', { routes: [{ plugin: 1 }] }, 400, 'routes[0].plugin'],
    ['POST', '/plugins/hooks/approve', { hooks: [] }, 400, 'hooks'],
    [
      'POST',
      '/plugins/requests/approve',
      { requests: [{ plugin: 'asker', domain: 'x.test' }] },
      400,
      'no domain',
    ],
    ['POST', '/plugins/cleanup', { tables: ['x'] }, 400, 'confirm'],
    ['POST', '/plugins/cleanup', { confirm: true, tables: [] }, 400, 'name the tables'],
    ['POST', '/plugins/worker/events/retry', { event_id: 'X' }, 404, 'no failed event'],
    ['POST', '/plugins/worker/call', { method: 'GET', path: 'x' }, 400, 'path'],
    ['GET', '/audit?limit=5000', undefined, 400, 'limit'],
  ])('%s %s is refused in JSON (%#)', async (method, path, body, status, words) => {
    const response = await cms.request(method, `/api/v1/admin${path}`, { body });
    expect([response.status, response.json.error]).toEqual([
      status,
      expect.stringContaining(words),
    ]);
  });

  test('approves item by item, and keeps what it could', async () => {
    const route = { plugin: 'asker', method: 'GET', path: '/hi' };
    expect((await cms.route('asker/hi')).status).toBe(404);
    const mixed = await post('/plugins/routes/approve', {
      routes: [{ ...route, path: '/ho' }, { ...route, plugin: 'ghost' }, route],
    });
    expect([mixed.status, mixed.json.errors.length]).toEqual([400, 2]);
    expect((await cms.route('asker/hi')).status).toBe(200);
    await post('/plugins/hooks/approve', {
      hooks: [{ plugin: 'asker', event: 'before_archive', table: '*' }],
    });
    await post('/plugins/requests/approve', {
      requests: [{ plugin: 'asker', domain: 'API.example.com' }],
    });
    expect((await post('/plugins/routes/revoke', { routes: [route] })).json).toEqual({ ok: true });
    expect((await cms.route('asker/hi')).status).toBe(404);
    expect(await states()).toEqual(['revoked', 'approved', 'approved', 'pending']);
  });

  test('a review says what changed, and a stale one approves nothing', async () => {
    const old = await get('/plugins/asker/review');
    expect(old.changes).toBeNull();
    expect(old.permissions[1]).toMatchObject({
      decided_by: 'system',
      sensitive: true,
      description: expect.stringMatching(
        /any table.*can block.*Can change: slug.*If it breaks, every such change is refused/,
      ),
    });
    const next = asker('2.0.0', 'http.handle("GET", "/new", function() end)')
      .replace('{hi = true}} end', '{hi = true}} end, {public = true}')
      .replace(/request.register.*/, '');
    cms.writePlugin('asker', { 'init.lua': next, 'lib/x.lua': 'return "é"' });
    await post('/plugins/asker/reload');

    const permissions = [{ kind: 'core', item: 'content_data:read' }];
    const approve = (checksum) =>
      post('/plugins/asker/permissions/approve', { permissions, checksum });
    expect((await approve(old.checksum)).status).toBe(409);
    expect(await states()).toEqual(Array(4).fill('pending'));
    const { changes, checksum } = await get('/plugins/asker/review');
    expect(changes).toMatchObject({
      from_version: '1.0.0',
      permissions: {
        added: [{ item: 'GET /new' }],
        removed: [{ item: 'api.example.com' }],
        changed: [{ item: 'GET /hi', description: expect.stringContaining('Public') }],
      },
      files: { added: ['lib/x.lua'], removed: [], changed: ['init.lua'] },
    });
    expect((await get('/plugins/asker')).manifest_drift).toBe(true);
    expect((await approve(checksum)).status).toBe(200);
    expect((await get('/plugins/asker/review')).changes).toBeNull();
    await post('/plugins/asker/permissions/revoke', { permissions, checksum: old.checksum });
    expect((await states()).at(-1)).toBe('revoked');

    cms.writePlugin('asker', { 'lib/x.lua': 'return "edited, not loaded"' });
    expect((await get('/plugins/asker/source')).files[1].text).toBe('return "é"');
  });

  test('the source of a failed or disabled plugin comes from disk, and is not run', async () => {
    expect(await get('/plugins/broken/source')).toMatchObject({
      origin: 'disk',
      files: [{ path: 'init.lua', text: expect.stringContaining('x = = 1') }],
    });
    expect((await get('/plugins/asker/source')).origin).toBe('running');
    await post('/plugins/asker/disable');
    cms.writePlugin('asker', 'log.info("it ran")');
    const { origin, checksum, files } = await get('/plugins/asker/source');
    expect([origin, files[1].text]).toEqual(['disk', 'return "edited, not loaded"']);
    expect(checksum).not.toBe((await get('/plugins/asker')).checksum);
    expect(JSON.stringify(await get('/plugins/asker/logs'))).not.toContain('it ran');

    rmSync(join(cms.pluginDirectory, 'asker'), { recursive: true });
    expect(await cms.get('/api/v1/admin/plugins/asker/source')).toMatchObject({
      status: 409,
      json: { error: 'the folder asker does not exist' },
    });
  });

  test('a plugin named like an endpoint can be administered', async () => {
    const permissions = [{ kind: 'route', item: 'GET /hi' }];
    await post('/plugins/routes/permissions/approve', { permissions });
    expect((await cms.route('routes/hi')).status).toBe(200);
    expect((await post('/plugins/routes/disable')).json).toEqual({
      ok: true,
      plugin: 'routes',
      state: 'stopped',
    });
    expect((await get('/plugins/routes/info')).state).toBe('stopped');
    expect((await post('/plugins/routes/reload')).status).toBe(409);
    expect((await post('/plugins/routes/enable')).json.state).toBe('running');
  });

  test('a call is traced with secrets masked, needs approval, and keeps bytes', async () => {
    const result = await call({ method: 'get', path: '/items/é?q=a%20b', trace: true });
    expect(JSON.parse(result.body)).toEqual({
      notes: 0,
      id: 'é',
      q: 'a b',
      user: 'system',
      key: '***',
    });
    expect(result.trace).toMatchObject({
      logs: [{ level: 'info', message: 'key ***' }],
      ops: [{ name: 'db.count', target: 'notes', ms: expect.any(Number) }],
    });
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, at) => at)).toString('base64');
    expect((await call({ method: 'POST', path: '/echo', body_base64: bytes })).body_base64).toBe(
      bytes,
    );
    expect((await post('/plugins/asker/call', { method: 'GET', path: '/new' })).json.status).toBe(
      404,
    );
  });

  test('a tripped breaker is audited and measured, and enable closes it', async () => {
    const { trace } = await call({ method: 'GET', path: '/boom', trace: true });
    expect(trace.error).toMatch(/worker\/init.lua:\d+: boom \*\*\*$/);
    expect(trace.traceback).toContain('init.lua');
    await cms.route('worker/boom');
    expect((await get('/audit?plugin=worker')).entries[0]).toMatchObject({
      actor: 'host',
      action: 'breaker.trip',
    });

    const { text, headers } = await cms.get('/api/v1/admin/metrics/prometheus');
    expect(headers['content-type']).toMatch(/^text\/plain/);
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        '# TYPE modula_plugin_http_duration_seconds histogram',
        'modula_plugin_http_requests_total{plugin="worker",method="GET",route="/items/{id}",status="200"} 1',
        'modula_plugin_http_duration_seconds_bucket{plugin="worker",method="GET",route="/boom",le="+Inf"} 2',
        'modula_plugin_breaker_state{plugin="worker",state="open"} 1',
        'modula_plugin_breaker_trips_total{plugin="worker",breaker="plugin"} 1',
        'modula_plugin_state{plugin="broken",state="failed"} 1',
      ]),
    );
    expect(
      (await get('/metrics'))['plugin.http.requests,method=GET,plugin=worker,status=500'].Value,
    ).toBe(2);
    const row = (await get('/overview')).plugins.at(-1);
    expect(row).toMatchObject({
      circuit_breaker_state: 'open',
      traffic: { requests: 4, errors: 2 },
    });
    const { points } = await get('/plugins/worker/series');
    expect(points.reduce((sum, { requests }) => sum + requests, 0)).toBe(4);
    const health = await cms.get('/api/v1/health');
    expect([health.status, health.json.status]).toEqual([200, 'degraded']);

    await post('/plugins/worker/enable');
    expect((await cms.route('worker/items/1')).status).toBe(200);
  });

  test('a call that is too large is refused and measured, as a request is', async () => {
    expect(
      (await call({ method: 'POST', path: '/echo', body: 'x'.repeat(2 ** 20 + 1) })).status,
    ).toBe(413);
    expect((await cms.get('/api/v1/admin/metrics/prometheus')).text).toMatch(/status="413".* 1$/m);
  });

  test('a failed event is shown and retried, and the log goes on from a seq', async () => {
    await cms.createContent({ title: 'a' });
    const counts = async () => (await get('/plugins/worker/events')).counts;
    await expect.poll(counts, PATIENTLY).toEqual({ waiting: 0, held: 0, failed: 1 });
    const [event] = (await get('/plugins/worker/events')).events;
    expect(event).toMatchObject({
      hook: 'after_create:content_data',
      error: expect.stringContaining('not yet ***'),
    });
    const { text } = await cms.get('/api/v1/admin/metrics/prometheus');
    expect(text).toContain('modula_plugin_outbox_events{plugin="worker",state="failed"} 1');
    expect(text).toContain(
      'hook_runs_total{plugin="worker",event="after_create",table="content_data",status="error"} 1',
    );

    const { next, stream, skipped } = await get('/plugins/worker/logs?limit=1');
    expect(skipped).toBe(next - 1);
    await cms.post('/api/v1/plugins/worker/mend');
    expect(
      (await post('/plugins/worker/events/retry', { event_id: event.event_id })).json.retried,
    ).toBe(1);
    await expect.poll(counts, PATIENTLY).toEqual({ waiting: 0, held: 0, failed: 0 });
    const after = async (id) =>
      (await get(`/plugins/worker/logs?after=${next}&stream=${id}`)).entries;
    expect(await after(stream)).toMatchObject([{ seq: next + 1, message: 'delivered' }]);
    expect((await after('of-an-earlier-process'))[0].seq).toBe(1);
  });

  test.runIf(driver === 'postgres')('a reload and a revocation pass queued writes', async () => {
    const url = cms.config.db_url;
    const blocker = new pg.Client(url);
    await blocker.connect();
    atEnd(() => blocker.end());
    await blocker.query('BEGIN; LOCK TABLE content_data');
    const writes = Array.from({ length: 12 }, () => cms.createContent({}));
    const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
    await expect.poll(() => queryPostgres(url, waiting), PATIENTLY).toHaveLength(10);

    expect((await post('/plugins/routes/reload')).status).toBe(200);
    const permissions = [{ kind: 'route', item: 'GET /hi' }];
    await post('/plugins/routes/permissions/revoke', { permissions });
    expect((await cms.route('routes/hi')).status).toBe(404);
    await blocker.query('COMMIT');
    await Promise.all(writes);
  });

  test.runIf(driver === 'sqlite')(
    "a folder's name and a version reach the log as text",
    async () => {
      cms.writePlugin('x\x1b[2J', 'x = = 1');
      await post(`/plugins/${encodeURIComponent('x\x1b[2J')}/reload`);
      cms.writePlugin('routes', hello, '2\u009b2J');
      await post('/plugins/routes/reload');
      await expect.poll(() => cms.logs.at(-1).audit?.text).toBe('version 2\\x9b2J');
      expect(cms.logOf('x\\x1b[2J')).toEqual([expect.stringContaining('load failed')]);
      expect(JSON.stringify(cms.logs)).not.toMatch(/\u009b|\\u001b/);
    },
  );

  test.runIf(driver === 'sqlite')(
    'outbound requests, waits and restarts are measured',
    async () => {
      const upstream = await startUpstream();
      atEnd(() => upstream.close());
      cms.writePlugin(
        'worker',
        `${worker} request.register("127.0.0.1")
       http.handle("GET", "/out", function() request.get("${upstream.url}/held") return {} end)`,
      );
      await post('/plugins/worker/reload');
      const metric = async (series) => {
        const lines = (await cms.get('/api/v1/admin/metrics/prometheus')).text.split('\n');
        return Number(
          lines.find((line) => line.startsWith(`modula_plugin_${series} `))?.split(' ')[1],
        );
      };
      const waits = await metric('vm_wait_seconds_count{plugin="worker"}');

      const held = [1, 2, 3].map(() => cms.route('worker/out'));
      await expect.poll(() => upstream.held, PATIENTLY).toHaveLength(3);
      expect(await metric('vms_in_use{plugin="worker"}')).toBe(3);
      // Too large to be sent ahead of a free VM.
      expect((await cms.post('/api/v1/plugins/worker/echo', 'x'.repeat(20_000))).status).toBe(503);
      expect(await metric('vm_wait_seconds_count{plugin="worker"}')).toBe(waits + 1);
      expect(await metric('vm_wait_seconds_sum{plugin="worker"}')).toBeGreaterThan(0.09);

      upstream.release();
      await Promise.all(held);
      const labels = 'plugin="worker",method="GET",domain="127.0.0.1"';
      expect(await metric(`outbound_requests_total{${labels},status="200"}`)).toBe(3);
      expect(await metric(`outbound_duration_seconds_sum{${labels}}`)).toBeGreaterThan(0.27);
      expect(await get('/metrics')).toHaveProperty(
        ['plugin.outbound.requests,domain=127.0.0.1,method=GET,plugin=worker,status=200', 'Value'],
        3,
      );

      process.kill((await get('/plugins/worker')).lanes[0].pid, 'SIGKILL');
      const restarts = 'lane_restarts_total{plugin="worker",lane="general",cause="died"}';
      await expect.poll(() => metric(restarts), PATIENTLY).toBe(1);
    },
  );

  test('the audit log pages through every action, failed ones too', async () => {
    const all = await get('/audit');
    const first = await get('/audit?limit=3');
    const rest = await get(`/audit?before=${first.next}`);
    expect([...first.entries, ...rest.entries]).toEqual(all.entries);
    expect(rest.next).toBeNull();
    expect(all.entries).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ action: 'plugin.reload', plugin: 'broken', ok: false }),
        expect.objectContaining({
          action: 'plugin.revoke',
          actor: 'system',
          ok: true,
          detail: 'version 1.0.0: route GET /hi',
        }),
      ]),
    );
    expect(JSON.stringify([all, cms.logs])).not.toContain(SECRET);
  });
});
