import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { describePostgres, prepareNodes, startNodes } from '../support/nodes.js';

const says = (word) => `http.handle("GET", "/word", function() return {body = "${word}"} end)`;
const admin = (node, path, body) => node.post(`/api/v1/admin/plugins/${path}`, body);
const info = async (node, plugin) => (await node.get(`/api/v1/admin/plugins/${plugin}/info`)).json;
const decide = (node, plugin, verb) =>
  admin(node, `${plugin}/permissions/${verb}`, {
    permissions: [{ kind: 'route', item: 'GET /word' }],
  });

/** The word, or else the status. */
async function word(node, plugin) {
  const { status, text } = await node.route(`${plugin}/word`);
  return status === 200 ? text : status;
}

const COUNTER = `
function on_init()
  db.define_table("loads", {columns = {{name = "n", type = "integer", unique = true}}})
  local n = db.count("loads") + 1
  for _ = 1, 1e6 do end
  assert(db.insert("loads", {n = n}))
end
http.handle("POST", "/incr", function() return {json = {kv.incr("n")}} end)
http.handle("POST", "/locked", function()
  local held = kv.with_lock("turn", function()
    local n = (kv.get("turns") or 0) + 1
    for _ = 1, 1e5 do end
    return kv.set("turns", n)
  end, {on_busy = "skip"})
  return {json = {held = held == true}}
end)
http.handle("GET", "/turns", function() return {json = {kv.get("turns")}} end)
cron.add("tick", "* * * * * *", function() log.info("tick " .. math.floor(time.now())) end)
cron.add("yearly", "@yearly", function() log.info("yearly") end)`;

describePostgres('two nodes that start together on an empty database', () => {
  let a, b, sql;
  beforeAll(async () => {
    // Without polling, only a notification can carry a change.
    ({ a, b, sql } = await startNodes(
      { counter: COUNTER, greeter: says('one'), slow: says('slow') },
      {
        plugin_auto_approve: ['counter'],
        plugin_sync_interval: '0',
        plugin_timeout: 30,
        plugin_max_vms: 8,
      },
    ));
  });

  test('both serve, and ran on_init in turn', async () => {
    for (const node of [a, b]) expect((await node.get('/api/v1/health')).json.status).toBe('ok');
    expect(await sql('SELECT n::int FROM plugin_counter.plugin_counter_loads ORDER BY n')).toEqual([
      { n: 1 },
      { n: 2 },
    ]);
  });

  test('concurrent kv.incr is exact', async () => {
    const counts = [];
    const client = async (node) => {
      for (let n = 0; n < 25; n++)
        counts.push((await node.post('/api/v1/plugins/counter/incr')).json[0]);
    };
    await Promise.all([a, b, a, b, a, b, a, b].map(client));
    expect(counts.sort((x, y) => x - y)).toEqual(Array.from({ length: 200 }, (_, n) => n + 1));
  });

  test('a kv lock holds across nodes', async () => {
    const client = async (node) => {
      for (let turns = 0; turns < 10;)
        if ((await node.post('/api/v1/plugins/counter/locked')).json.held) turns++;
    };
    await Promise.all([a, b].map(client));
    expect((await a.route('counter/turns')).json).toEqual([20]);
  });

  test('a tick runs once', async () => {
    const logged = (start) =>
      [a, b].flatMap((node) => node.logOf('counter')).filter((line) => line.startsWith(start));
    const seconds = () => logged('tick').map((line) => Number(line.slice(5)));
    const span = () => Math.max(...seconds()) - Math.min(...seconds());
    await expect.poll(span).toBeGreaterThanOrEqual(3);
    // The first run may have begun late, and so in the same second as the next.
    expect(seconds().length).toBeLessThanOrEqual(span() + 2);

    await sql("UPDATE modula_jobs SET ticked_at = 0 WHERE name = 'yearly'");
    await admin(a, 'counter/permissions/approve', {
      permissions: [{ kind: 'job', item: 'yearly' }],
    });
    await sql(
      "UPDATE modula_approvals SET decided_at = '2000-01-01T00:00:00Z'; NOTIFY modula_plugins",
    );
    await expect
      .poll(() => sql("SELECT FROM modula_jobs WHERE name = 'yearly' AND last_run IS NOT NULL"))
      .toHaveLength(1);
    await admin(a, 'counter/disable');
    await expect.poll(async () => (await info(b, 'counter')).state).toBe('stopped');
    expect(logged('yearly')).toHaveLength(1);
  });

  test('a revoke on one is 404 on the other', async () => {
    expect(await word(b, 'greeter')).toBe(404);
    await decide(a, 'greeter', 'approve');
    await expect.poll(() => word(b, 'greeter')).toBe('one');
    await decide(b, 'greeter', 'revoke');
    await expect.poll(() => word(a, 'greeter')).toBe(404);
    await decide(a, 'greeter', 'approve');
  });

  test('disable and enable reach the other', async () => {
    await admin(a, 'greeter/disable');
    await expect.poll(() => word(b, 'greeter')).toBe(503);
    await admin(b, 'greeter/enable');
    await expect.poll(() => word(a, 'greeter')).toBe('one');
  });

  test('a reload reaches the other once, and info tells of different files', async () => {
    const loads = () =>
      [a, b].map(
        (node) => node.logOf('greeter').filter((line) => line.startsWith('loaded')).length,
      );
    await expect.poll(loads).toEqual([2, 2]);
    b.writePlugin('greeter', says('two'));
    await admin(a, 'greeter/reload');
    await expect.poll(() => word(b, 'greeter')).toBe('two');
    await expect
      .poll(() => info(a, 'greeter'))
      .toMatchObject({
        node: 'a',
        checksum_mismatch: true,
        other_nodes: [
          { node: 'b', state: 'running', checksum: (await info(b, 'greeter')).checksum },
        ],
      });
    expect((await a.cli('plugin', 'info', 'greeter')).stdout).toMatch(
      /b: running, version 1.0.0, checksum \w{12}\nWarning: +the nodes run different files/,
    );

    a.writePlugin('greeter', says('two'));
    await admin(b, 'greeter/reload');
    await expect.poll(async () => (await info(b, 'greeter')).checksum_mismatch).toBe(false);
    await expect.poll(loads).toEqual([4, 4]);
  });

  test('a plugin that was copied in is loaded everywhere', async () => {
    for (const node of [a, b]) node.writePlugin('newcomer', says('new'));
    await admin(a, 'newcomer/reload');
    await decide(a, 'newcomer', 'approve');
    await expect.poll(() => word(b, 'newcomer')).toBe('new');
  });

  test('neither a revoke nor a disable waits for a slow load', async () => {
    b.writePlugin('slow', 'function on_init() log.info("loading") while true do end end');
    await admin(a, 'slow/reload');
    await expect.poll(() => b.logOf('slow')).toContain('loading');
    await decide(a, 'greeter', 'revoke');
    await admin(a, 'newcomer/disable');
    await expect
      .poll(() => Promise.all([word(b, 'greeter'), word(b, 'newcomer')]))
      .toEqual([404, 503]);
    expect(b.logOf('slow').at(-1)).toBe('loading');
  });
});

describePostgres('two nodes', () => {
  test('lanes log in as the host does when the URL leaves that to the environment', async () => {
    const { a, url } = await prepareNodes({ greeter: `kv.get("x") ${says('one')}` });
    const { hostname, port, username, password, pathname } = new URL(url);
    a.configure({ db_url: `postgres://${hostname}` });
    await a.start({
      PGPORT: port,
      PGUSER: username,
      PGPASSWORD: decodeURIComponent(password),
      PGDATABASE: pathname.slice(1),
    });
    expect(await word(a, 'greeter')).toBe('one');
  });

  test('polling finds a change whose notification was lost', async () => {
    const { b, sql } = await prepareNodes({ greeter: says('one') }, { plugin_sync_interval: '1s' });
    await b.start();
    await decide(b, 'greeter', 'revoke');
    for (const [approved, answer] of [
      [1, 'one'],
      [0, 404],
    ]) {
      await sql(`UPDATE modula_approvals SET approved = ${approved}`);
      await expect.poll(() => word(b, 'greeter')).toBe(answer);
    }
  });

  test('in a rolling deploy each version keeps its approvals until no node has it', async () => {
    const { a, b, sql } = await startNodes({ greeter: says('one') }, { plugin_auto_approve: [] });
    const approved = async () =>
      (await sql('SELECT version FROM modula_approvals ORDER BY 1')).map((row) => row.version);
    await decide(a, 'greeter', 'approve');

    b.writePlugin('greeter', says('two'), '2.0.0');
    await b.restart();
    expect(await word(b, 'greeter')).toBe(404);
    await decide(b, 'greeter', 'approve');
    for (const action of ['reload', 'disable', 'enable'])
      expect((await admin(a, `greeter/${action}`)).json).toMatchObject({ ok: true });
    await expect
      .poll(() => Promise.all([word(a, 'greeter'), word(b, 'greeter')]))
      .toEqual(['one', 'two']);
    expect(await approved()).toEqual(['1.0.0', '2.0.0']);

    // A dead node is forgotten once it has been silent for long enough.
    await a.stop('SIGKILL');
    await sql(`UPDATE modula_nodes SET seen_at = seen_at - 30000 WHERE report LIKE '{"node":"a"%'`);
    await expect.poll(approved, { timeout: 40_000 }).toEqual(['2.0.0']);
    expect((await info(b, 'greeter')).other_nodes).toEqual([]);
  });

  test('a node without a plugin leaves its approvals and data alone while another has it', async () => {
    const { a, b, sql } = await prepareNodes(
      {
        greeter: `function on_init() db.define_table("t", {columns = {{name = "x", type = "text"}}}) end ${says('one')}`,
      },
      { plugin_auto_approve: [] },
    );
    const orphans = async () => (await b.get('/api/v1/admin/plugins/cleanup')).json.orphaned_tables;
    await a.start();
    await decide(a, 'greeter', 'approve');
    rmSync(join(b.pluginDirectory, 'greeter'), { recursive: true });
    await b.start();
    expect(await sql('SELECT FROM modula_approvals')).toHaveLength(1);
    expect(await orphans()).toEqual([]);
    expect(
      (await admin(b, 'cleanup', { confirm: true, plugins: ['greeter'] })).json.skipped,
    ).toEqual(['greeter']);

    await a.stop();
    await b.restart();
    expect(await sql('SELECT FROM modula_approvals')).toHaveLength(0);
    expect(await orphans()).toEqual(['plugin_greeter_t']);
  });

  test("a load that timed out waiting for another node's on_init is tried again", async () => {
    const { a, b } = await startNodes(
      {
        greeter: `function on_init() local to = time.now() + 1.9 while time.now() < to do end end ${says('one')}`,
      },
      { plugin_timeout: 3 },
    );
    expect([await word(a, 'greeter'), await word(b, 'greeter')]).toEqual(['one', 'one']);
  });
});
