import { beforeAll, expect, test } from 'vitest';
import { prepareCms } from '../support/cms.js';
import { describePostgres, emptyDatabase, lineTo } from '../support/nodes.js';
import { createToken } from '../support/tokens.js';

const STORES = `
kv.get("at module scope")
function on_init() kv.set("loaded", "cut here") end
http.handle("GET", "/count", function() return {json = {kv.incr("n")}} end, {public = true})
hooks.on("before_create", "content_data", function() kv.get("n") end)
hooks.on("after_create", "content_data", function(data) log.info("saw " .. data.title) end)
cron.add("tick", "* * * * * *", function() log.info("tick") end)`;

describePostgres('a node that loses its database', () => {
  let cms, line, sql;
  const count = async () => (await cms.route('stores/count')).status;
  const admin = (path) => cms.post(`/api/v1/admin/plugins/stores/${path}`);

  beforeAll(async () => {
    const database = await emptyDatabase();
    ({ sql } = database);
    line = await lineTo(database.url);
    cms = await prepareCms(
      { stores: STORES },
      {
        db_driver: 'postgres',
        db_url: line.url,
        plugin_sync_interval: '0',
        plugin_max_failures: 2,
      },
    );
    await cms.start();
  });

  test('answers 503 everywhere, and then recovers by itself', async () => {
    const token = await createToken(cms, 'ed', 'editor');
    const { lanes } = (await cms.get('/api/v1/admin/plugins/stores')).json;
    line.cut();
    // So its next start falls in the outage.
    process.kill(lanes[0].pid, 'SIGKILL');
    await expect.poll(() => cms.logOf('stores').join()).toContain('could not start');

    const answers = await Promise.all([
      ...[1, 2, 3].map(() => cms.route('stores/count')),
      cms.route('stores/count', { token }),
      cms.createContent({ title: 'lost' }),
      cms.get('/api/v1/contentdata'),
      cms.get('/api/v1/admin/plugins'),
      admin('reload'),
      admin('disable'),
      cms.get('/api/v1/health'),
    ]);
    expect(answers.map(({ status, json }) => json && status)).toEqual(answers.map(() => 503));
    expect(answers[0].json.error.code).toBe('DATABASE_UNAVAILABLE');

    line.mend();
    await expect.poll(count).toBe(200);
    expect((await cms.createContent({ title: 'later' })).status).toBe(201);
    await expect.poll(() => cms.logOf('stores')).toContain('saw later');
    const seen = cms.logs.length;
    await expect.poll(() => cms.logs.slice(seen).map(({ msg }) => msg)).toContain('tick');
    expect((await cms.get('/api/v1/health')).json.status).toBe('ok');
    expect(cms.stderr).toBe('');
  });

  test('catches up with what was decided meanwhile', async () => {
    line.cut();
    await sql('UPDATE modula_plugins SET enabled = 0');
    line.mend();
    await expect
      .poll(async () => (await cms.get('/api/v1/admin/plugins/stores')).json.state)
      .toBe('stopped');
  });

  test('loads a plugin whose load was cut short', async () => {
    void line.cutAt('cut here');
    expect((await admin('enable')).status).toBe(503);
    expect(await count()).toBe(503);
    line.mend();
    await expect.poll(count).toBe(200);
  });

  test('stops cleanly', async () => {
    line.cut();
    expect(await cms.stop()).toBe(0);
  });
});
