import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { DRIVERS, queryPostgres } from '../support/databases.js';
import { act, countsOf, eventsOf, NO_EVENTS } from '../support/events.js';
import { startHost } from '../support/host.js';
import { inParallel } from '../support/lua.js';
import { describePostgres, startNodes } from '../support/nodes.js';

const MIB = 2 ** 20;
/** Three such events fit in the limit. */
const LARGE = { body: 'é'.repeat(150_000) };
const SMALL_LIMIT = { plugin_max_outbox_mb: 1, plugin_hook_max_consecutive_aborts: 1 };

/** Its first event fails and trips it, and the rest are held. */
const failing = (event, options = '{}') =>
  `hooks.on("${event}", "*", function() error("no") end, ${options})`;
const problems = async (cms) => (await cms.get('/api/v1/health')).json.problems;

describe.each(DRIVERS)('the limit of the outbox on %s', (db_driver) => {
  test('an open hook misses events and a closed one refuses writes, also after kill -9', async () => {
    const cms = await startCms(
      { open: failing('after_create'), closed: failing('after_update', '{fail = "closed"}') },
      { db_driver, ...SMALL_LIMIT },
    );
    const rows = [];
    const create = async () => rows.push((await cms.createContent(LARGE)).json);
    const edit = (title) =>
      cms.request('PUT', `/api/v1/contentdata?q=${rows[0].id}`, { body: { title } });
    await create();
    expect((await edit('kept')).status).toBe(200);
    for (const plugin of ['open', 'closed'])
      await expect.poll(() => countsOf(cms, plugin)).toEqual({ ...NO_EVENTS, failed: 1 });
    for (let more = 0; more < 4; more++) await create();
    expect(await countsOf(cms, 'open')).toEqual({ waiting: 0, held: 2, failed: 1 });
    expect(cms.logOf('open').filter((line) => line.includes('being missed'))).toHaveLength(1);

    await cms.restart('SIGKILL');
    await create();
    expect(await edit('refused')).toMatchObject({
      status: 503,
      json: { error: { plugin: 'closed', message: expect.stringContaining('outbox has no room') } },
    });
    expect((await cms.content()).map(({ title }) => title)).toContain('kept');
    expect(await cms.content()).toHaveLength(6);

    const [missed] = (await eventsOf(cms, 'open')).outbox.missed;
    expect(missed).toMatchObject({ reason: 'full', events: 3 });
    expect(missed.first_at < missed.last_at).toBe(true);
    expect(await problems(cms)).toEqual(
      expect.arrayContaining([
        { plugin: 'open', problem: missed.problem },
        { plugin: 'closed', problem: expect.stringContaining('outbox is full') },
      ]),
    );
    expect((await cms.get('/api/v1/admin/metrics/prometheus')).text).toContain(
      'modula_plugin_outbox_missed_events{plugin="open",reason="full"} 3',
    );
    const metrics = (await cms.get('/api/v1/admin/metrics')).json;
    expect(
      metrics['plugin.outbox.missed_last_timestamp_seconds,plugin=open,reason=full'].Value,
    ).toBe(Date.parse(missed.last_at) / 1000);

    await act(cms, 'closed', 'events/discard', { confirm: true, state: 'failed' });
    await act(cms, 'open', 'events/acknowledge');
    expect(JSON.stringify(await problems(cms))).not.toContain('outbox');
    expect((await edit('accepted')).status).toBe(200);
  });

  test('tiny events count their rows, and failed ones that are dropped count as missed', async () => {
    const cms = await startCms({ open: failing('after_create') }, { db_driver, ...SMALL_LIMIT });
    const fill = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4060)
      INSERT INTO modula_outbox (plugin, hook, event_id, data, state, created_at)
      SELECT 'open', 'gone', i, '{}', CASE WHEN i <= 1002 THEN 'failed' ELSE 'held' END, '2020-01-01T00:00:00.000Z' FROM n`;
    if (db_driver === 'postgres') await queryPostgres(cms.config.db_url, fill);
    else new Sqlite(join(cms.folder, 'modula.db')).exec(fill).close();

    await cms.createContent({ body: 'x'.repeat(2000) });
    await cms.createContent({});
    await expect
      .poll(async () => (await eventsOf(cms, 'open')).outbox.missed)
      .toMatchObject([
        { reason: 'dropped', events: 3, first_at: '2020-01-01T00:00:00.000Z' },
        { reason: 'full', events: 1 },
      ]);
    expect((await act(cms, 'open', 'events/discard', { confirm: true })).json.discarded).toBe(4058);
  });
});

describePostgres('the limit of the outbox on two nodes', () => {
  test('each node passes it by a sixteenth at most, and every write is accounted for', async () => {
    const { a, b } = await startNodes({ open: failing('after_create') }, SMALL_LIMIT);
    const body = 'x'.repeat(10_000);
    await inParallel(200, 4, (n) => [a, b][n % 2].createContent({ body }));
    const { counts, outbox } = await eventsOf(a, 'open');
    const stored = counts.waiting + counts.held + counts.failed;
    expect(stored + outbox.missed[0].events).toBe(200);
    expect(stored * body.length).toBeGreaterThan(MIB * 0.9);
    expect(stored * body.length).toBeLessThan(MIB * (1 + 2 / 16) + 4 * body.length);
  });
});

test('delivered events give their room back, and the commands show, discard and acknowledge', async () => {
  const picky = `hooks.on("after_create", "*", function(data) assert(data.title == "") end)`;
  const cms = await startCms({ picky }, { plugin_max_outbox_mb: 1 });
  for (let round = 0; round < 4; round++) {
    await cms.createContent(LARGE);
    await expect.poll(() => countsOf(cms, 'picky')).toEqual(NO_EVENTS);
  }
  for (let round = 0; round < 4; round++) await cms.createContent({ ...LARGE, title: 'bad' });
  await expect.poll(() => countsOf(cms, 'picky')).toEqual({ ...NO_EVENTS, failed: 3 });
  const events = (...flags) => cms.cli('plugin', 'events', 'picky', ...flags);
  const [{ event_id: id }] = (await eventsOf(cms, 'picky')).events;

  const [info, list, unasked] = await Promise.all([
    cms.cli('plugin', 'info', 'picky'),
    events(),
    events('--discard'),
  ]);
  for (const { stdout } of [info, list])
    expect(stdout).toMatch(/0\.9 of 1 MiB used\n\s*missed 1 event from/);
  expect(unasked).toMatchObject({ code: 1, stderr: expect.stringContaining('pass --yes') });
  const done = await Promise.all([
    events('--discard', id, '--yes'),
    events('--discard', '--state', 'held', '--yes'),
    events('--acknowledge'),
  ]);
  expect(done.map(({ stdout }) => stdout.trim())).toEqual([
    'Discarded 1 event.',
    'Discarded 0 events.',
    'Acknowledged 1 missed event.',
  ]);
  expect((await cms.get('/api/v1/admin/audit')).json.entries).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ action: 'events.discard', detail: id }),
      expect.objectContaining({ action: 'events.acknowledge', ok: true }),
    ]),
  );
});

test('with a database of its own, a host is refused in beforeWrite and never in afterWrite', async () => {
  const closed = failing('after_create', '{fail = "closed"}');
  const host = await startHost({ closed }, SMALL_LIMIT);
  const change = { table: 'posts', action: 'create', row: LARGE };
  for (let round = 0; round < 3; round++) {
    await host.plugins.beforeWrite(change);
    await host.plugins.afterWrite(change);
  }
  await expect(host.plugins.beforeWrite(change)).rejects.toMatchObject({ status: 503 });
  await host.plugins.afterWrite(change);
  expect(await host.plugins.db.query('SELECT id FROM modula_outbox')).toHaveLength(4);
  const review = await host.request('GET', '/api/v1/admin/plugins/closed/review');
  expect(review.json.permissions[0].description).toContain('If it falls too far behind');
});
