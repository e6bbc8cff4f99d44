import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { openDatabase } from '../../src/storage/open.js';
import { atEnd, startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { createToken } from '../support/tokens.js';

const YEAR_MS = 366 * 86_400_000;

const PLUGINS = {
  jobs: `
    cron.add("yearly", "0 0 1 1 *", function() log.info("yearly") end, {timezone = "Asia/Tokyo"})
    cron.add("raises", "@yearly", function() error("no luck") end)
    cron.add("spends", "@yearly", function() for _ = 1, 1001 do kv.get("x") end end)
    cron.add("loops", "@yearly", function() while true do end end)
    cron.add("waits", "@yearly", function()
      log.info("began")
      while not kv.get("go") do local to = time.now() + 0.05 while time.now() < to do end end
      kv.del("go")
      log.info("ended")
    end)
    http.handle("POST", "/go", function() kv.set("go", true) return {status = 204} end)`,
  pending: 'cron.add("often", "* * * * * *", function() log.info("ran") end)',
};

describe.each(DRIVERS)('jobs on %s', (db_driver) => {
  let cms, db;
  const list = async (plugin) => (await cms.get(`/api/v1/admin/plugins/${plugin}/jobs`)).json.jobs;
  const job = async (name) => (await list('jobs')).find((one) => one.name === name);
  const run = (name, options) =>
    cms.post(`/api/v1/admin/plugins/jobs/jobs/${name}/run`, {}, options);
  const logged = (line) => cms.logOf('jobs').filter((one) => one === line).length;
  const go = () => cms.post('/api/v1/plugins/jobs/go');
  const reload = () => cms.post('/api/v1/admin/plugins/jobs/reload');
  const missTicks = (name) =>
    db.execute('UPDATE modula_jobs SET ticked_at = ? WHERE name = ?', [
      Date.now() - 5 * YEAR_MS,
      name,
    ]);

  beforeAll(async () => {
    cms = await startCms(PLUGINS, {
      db_driver,
      node_id: 'one',
      plugin_timeout: 20,
      plugin_auto_approve: ['jobs'],
    });
    db = await openDatabase({
      dialect: db_driver,
      url: cms.config.db_url,
      file: join(cms.folder, 'modula.db'),
    });
    atEnd(() => db.close());
    while ((await db.query('SELECT name FROM modula_jobs')).length < 5) await job('yearly');
  });

  test('a job runs only while it is approved', async () => {
    const decide = (verb) => cms.cli('plugin', verb, 'pending', '--job', 'often');
    expect(await list('pending')).toMatchObject([
      { approved: false, next_run: null, last_run: null },
    ]);
    expect((await cms.post('/api/v1/admin/plugins/pending/jobs/often/run')).status).toBe(409);
    expect(cms.logOf('pending')).not.toContain('ran');

    expect((await decide('approve')).code).toBe(0);
    await expect
      .poll(async () => (await list('pending'))[0].last_run)
      .toMatchObject({ status: 'ok', manual: false, node: 'one' });
    await decide('revoke');
    expect(await list('pending')).toMatchObject([{ approved: false, next_run: null }]);
  });

  test('ticks missed in downtime collapse into one, which a reload does not double', async () => {
    await cms.stop();
    await missTicks('yearly');
    await cms.start();
    await expect.poll(async () => (await job('yearly')).last_run?.status).toBe('ok');
    await reload();
    const { next_run: next } = await job('yearly');
    expect(next).toMatch(/-12-31T15:00:00.000Z$/);
    expect(Date.parse(next)).toBeGreaterThan(Date.now());
    expect(logged('yearly')).toBe(1);
  });

  test('a run never overlaps the one before, even across a reload', async () => {
    const first = run('waits');
    await expect.poll(() => logged('began')).toBe(1);
    expect((await run('waits')).json.error).toBe('job "waits" is running already');
    await missTicks('waits');
    const loads = logged('loaded version 1.0.0');
    const reloading = reload();
    await expect.poll(() => logged('loaded version 1.0.0')).toBe(loads + 1);
    expect((await job('waits')).running).toMatchObject({ node: 'one' });
    await go();
    expect((await first).json).toMatchObject({ status: 'ok', manual: true });
    await expect.poll(() => logged('began')).toBe(2);
    await go();
    await reloading;
    await expect
      .poll(() => cms.logOf('jobs').filter((line) => /^(began|ended)/.test(line)))
      .toEqual(['began', 'ended', 'began', 'ended']);
  });

  test('the CLI runs and lists jobs, for admins only, and it is audited', async () => {
    expect(await cms.cli('plugin', 'jobs', 'jobs', '--run', 'yearly')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('ran in'),
    });
    expect(await cms.cli('plugin', 'jobs', 'jobs', '--run', 'raises')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('jobs/init.lua:3: no luck'),
    });
    expect((await cms.cli('plugin', 'jobs', 'jobs')).stdout).toMatch(
      /raises +@yearly \(UTC\) +\d{4}-01-01T00:00:00Z +\S+Z +error after \d+ ms on one: .*no luck/,
    );
    expect((await run('yaerly')).json.error).toContain('"yearly"');
    expect((await run('yearly', { token: await createToken(cms, 'ed', 'editor') })).status).toBe(
      403,
    );
    const { entries } = (await cms.get('/api/v1/admin/audit?plugin=jobs&limit=4')).json;
    expect(entries.map(({ action, ok, detail }) => [action, ok, detail])).toEqual([
      ['job.run', false, ''],
      ['job.run', false, 'yaerly'],
      ['job.run', true, 'raises: error'],
      ['job.run', true, 'yearly: ok'],
    ]);
  });

  test("a job has a route's budget", async () => {
    expect((await run('spends')).json.error).toContain('more than 1000 data operations');
  });

  test("a dead node's lock runs out, and a job has a route's timeout", async () => {
    const dying = run('loops').catch(() => undefined);
    await expect.poll(async () => (await job('loops')).running).not.toBeNull();
    cms.configure({ plugin_timeout: 2 });
    await cms.restart('SIGKILL');
    await dying;
    expect((await run('loops')).status).toBe(409);
    await db.execute('UPDATE modula_jobs SET locked_until = locked_until - 25000');
    expect(await job('loops')).toMatchObject({
      running: null,
      last_run: { status: 'interrupted' },
    });
    expect((await run('loops')).json.status).toBe('timeout');
  });
});
