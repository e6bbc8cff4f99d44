import { expect, test } from 'vitest';
import { inParallel } from '../support/lua.js';
import { describePostgres, prepareNodes, startNodes } from '../support/nodes.js';

const RECORDER = `
function on_init() db.define_table("seen", {columns = {{name = "title", type = "text"}}}) end
hooks.on("after_create", "content_data", function(data)
  db.insert("seen", {title = data.title})
  log.info("delivered")
end)`;

const SEEN = 'plugin_recorder.plugin_recorder_seen';
const PATIENT = { timeout: 50_000, interval: 200 };

const count = async (sql, from) => Number((await sql(`SELECT count(*) FROM ${from}`))[0].count);
const deliveries = (node) => node.logOf('recorder').filter((line) => line === 'delivered').length;

describePostgres('the outbox on two nodes', () => {
  test('2,000 writes over both deliver each after-hook exactly once', async () => {
    const { a, b, sql } = await startNodes({ recorder: RECORDER });
    const statuses = new Set();
    await inParallel(2000, 200, async (n) =>
      statuses.add((await [a, b][n % 2].createContent({ title: `t${n}` })).status),
    );
    await expect.poll(() => count(sql, 'modula_outbox'), PATIENT).toBe(0);

    expect([...statuses]).toEqual([201]);
    expect(await count(sql, SEEN)).toBe(2000);
    expect(await count(sql, `(SELECT DISTINCT title FROM ${SEEN}) titles`)).toBe(2000);
    expect(deliveries(a)).toBeGreaterThan(0);
    expect(deliveries(b)).toBeGreaterThan(0);
  }, 120_000);

  test('with one node killed midway, each is delivered at least once', async () => {
    const { a, b, sql } = await startNodes({ recorder: RECORDER });
    let target = (n) => [a, b][n % 2];
    await inParallel(2000, 50, async (n) => {
      if (n === 1000) {
        await a.stop('SIGKILL');
        target = () => b;
      }
      await target(n)
        .createContent({ title: `t${n}` })
        .catch(() => undefined);
    });
    const backlog = await count(sql, 'modula_outbox');
    await expect.poll(() => count(sql, 'modula_outbox'), PATIENT).toBe(0);

    expect(backlog).toBeGreaterThan(0);
    expect(await count(sql, 'content_data')).toBeGreaterThan(1500);
    expect(await count(sql, `content_data WHERE title NOT IN (SELECT title FROM ${SEEN})`)).toBe(0);
  }, 120_000);

  test('a slow delivery keeps its lease, and a dead node loses it', async () => {
    const stalls = `hooks.on("after_create", "content_data", function() log.info("began") while true do kv.get("x") for i = 1, 1e6 do end end end)`;
    const { a, b, sql } = await prepareNodes(
      { recorder: RECORDER },
      { plugin_timeout: 60, plugin_hook_max_ops: 100_000 },
    );
    a.writePlugin('recorder', stalls);
    await a.start();
    await a.createContent({ title: 'one' });
    await expect.poll(() => a.logOf('recorder')).toContain('began');
    const lease = async () => Number((await sql('SELECT due_at FROM modula_outbox'))[0].due_at);
    const first = await lease();
    await b.start();
    await expect.poll(lease).toBeGreaterThan(first);
    expect(deliveries(b)).toBe(0);

    await a.stop('SIGKILL');
    await sql('UPDATE modula_outbox SET due_at = due_at - 10000');
    await expect.poll(() => deliveries(b)).toBe(1);
  });

  test('a node whose lane will not start hands its events to the other', async () => {
    const { a, b, sql } = await prepareNodes(
      { recorder: RECORDER },
      { plugin_hook_reserve_vms: 0 },
    );
    a.writePlugin(
      'recorder',
      `assert(not kv.get("broken")) ${RECORDER}
      http.handle("POST", "/break", function() return {json = {kv.set("broken", true)}} end)`,
    );
    await a.start();
    await a.post('/api/v1/plugins/recorder/break');
    process.kill((await a.get('/api/v1/admin/plugins/recorder')).json.lanes[0].pid, 'SIGKILL');
    await expect.poll(() => a.logOf('recorder').join()).toContain('could not start');
    await a.createContent({ title: 'one' });
    await expect.poll(() => count(sql, 'modula_outbox WHERE claimed_by IS NOT NULL')).toBe(1);
    await b.start();
    await expect.poll(() => deliveries(b), PATIENT).toBe(1);
  });

  test('a node that lacks the hook, or where it has tripped, strands nothing', async () => {
    const { a, b, sql } = await prepareNodes(
      { recorder: RECORDER },
      { plugin_hook_max_consecutive_aborts: 1 },
    );
    a.writePlugin(
      'recorder',
      'hooks.on("after_create", "content_data", function() error("no") end)',
    );
    await a.start();
    await a.createContent({ title: 'trips' });
    await expect.poll(() => count(sql, "modula_outbox WHERE state = 'failed'")).toBe(1);
    await sql(
      `INSERT INTO modula_outbox (plugin, hook, event_id, data, created_at)
       VALUES ('recorder', 'after_create:content_data:1', 'e', '{"title":"tripped"}', ''),
              ('recorder', 'after_create:content_data:2', 'f', '{"title":"unknown"}', '')`,
    );
    await expect.poll(() => count(sql, "modula_outbox WHERE state = 'held'")).toBe(2);

    b.writePlugin('recorder', RECORDER + RECORDER);
    await b.start();
    await expect.poll(() => deliveries(b)).toBe(2);
    // Now that "b" has long since started, only its polling can find this one.
    await sql("UPDATE modula_outbox SET state = 'held' WHERE state = 'failed'");
    await expect.poll(() => deliveries(b)).toBe(3);
  });
});
