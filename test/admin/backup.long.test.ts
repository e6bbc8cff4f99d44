import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { prepareCms, runCli, startCms, tempFolder } from '../support/cms.js';
import { DRIVERS, queryPostgres } from '../support/databases.js';
import { damage } from '../support/disks.js';
import { describePostgres } from '../support/nodes.js';

const mirror = `
  function on_init() db.define_table("seen", {columns = {{name = "content", type = "text"}}}) end
  hooks.on("after_create", "content_data", function(row) assert(db.insert("seen", {content = row.id})) end)
  http.handle("GET", "/seen", function(req)
    return {json = db.query("seen", {limit = 500, offset = tonumber(req.query.from), order_by = "id"})}
  end)`;

async function seen(cms) {
  const ids = [];
  for (let page; (page = (await cms.route(`mirror/seen?from=${ids.length}`)).json).length > 0;)
    ids.push(...page.map(({ content }) => content));
  return new Set(ids);
}

describe.each(DRIVERS)('on %s', (driver) => {
  test('a backup taken under write load restores to a server that lost no after-hook', async () => {
    const config = { db_driver: driver, plugin_auto_approve: [] };
    const cms = await startCms({ mirror }, config);
    await cms.cli('plugin', 'approve', 'mirror', '--all', '--yes');
    const earlier = (await cms.createContent({ title: 'earlier' })).json.id;
    const folder = join(tempFolder(), 'backup');
    let busy = true;
    const answers = new Set();
    const writers = Array.from({ length: 4 }, async () => {
      for (let left = 2000; busy && left > 0; left--)
        answers.add(
          await cms.createContent({ title: 'x' }).then((one) => one.json.error ?? one.status),
        );
    });
    const made = await cms.cli('backup', folder, '--json');
    busy = false;
    await Promise.all(writers);
    expect([made.code, made.stderr, [...answers]]).toEqual([0, '', [201]]);
    expect(statSync(join(folder, JSON.parse(made.stdout).files[0].path)).mode & 0o777).toBe(0o600);

    const restored = await prepareCms({ mirror }, config);
    if (driver === 'sqlite') {
      for (const name of ['modula.db', 'modula.db.plugins'])
        cpSync(join(folder, name), join(restored.folder, name), { recursive: true });
    } else {
      execFileSync('pg_restore', [
        '--no-owner',
        '--single-transaction',
        '--dbname',
        restored.config.db_url,
        join(folder, 'modula.dump'),
      ]);
    }
    await restored.start();
    const ids = [
      (await restored.createContent({ title: 'later' })).json,
      ...(await restored.content()),
    ].map(({ id }) => id);
    expect(ids).toContain(earlier);
    expect(ids.length).toBeGreaterThan(10);
    const missing = () => seen(restored).then((have) => ids.filter((id) => !have.has(id)));
    await expect.poll(missing, { timeout: 60_000, interval: 300 }).toEqual([]);

    const again = await cms.cli('backup', folder);
    expect([again.code, again.stderr]).toEqual([1, expect.stringContaining('never overwrites')]);
  }, 120_000);
});

test('a backup that cannot finish says why, and leaves nothing that looks like one', async () => {
  const cms = await prepareCms();
  const folder = tempFolder();
  const backUp = (env) => runCli(['backup', folder, '--config', cms.configFile], { env });
  expect((await backUp()).stderr).toContain('there is no database');

  writeFileSync(join(cms.folder, 'modula.db'), 'not a database '.repeat(100));
  expect(await backUp()).toMatchObject({ code: 1, stderr: expect.stringContaining('modula.db') });
  expect(readdirSync(folder)).toEqual([]);
});

const record = (folder) => JSON.parse(readFileSync(join(folder, 'backup.json'), 'utf8'));

test('damaged files are reported and left out, and the good ones are kept', async () => {
  const cms = await startCms({ bad: mirror, good: mirror });
  await cms.stop();
  damage(join(cms.folder, 'modula.db'), 'content_data');
  writeFileSync(join(cms.folder, 'modula.db.plugins/bad/bad.db'), 'not a database '.repeat(100));
  const folder = tempFolder();
  expect(await cms.cli('backup', folder)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/incomplete.*modula\.db: .*bad\.db: /s),
  });
  expect(record(folder)).toMatchObject({
    complete: false,
    missing: [{ part: 'modula.db' }, { part: 'modula.db.plugins/bad.db' }],
    files: [{ path: 'modula.db.plugins/good.db' }],
  });
  expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
    'backup.json',
    'modula.db.plugins',
    'modula.db.plugins/good.db',
  ]);
});

describePostgres('on PostgreSQL alone', () => {
  test('a backup without the client tools says what to install', async () => {
    const cms = await prepareCms({}, { db_driver: 'postgres' });
    const folder = tempFolder();
    const env = { PATH: tempFolder() };
    const { stderr } = await runCli(['backup', folder, '--config', cms.configFile], { env });
    expect([stderr, readdirSync(folder)]).toEqual([expect.stringContaining('needs pg_dump'), []]);
  });

  test('a schema that cannot be read is reported and left out', async () => {
    const cms = await startCms({ bad: mirror, good: mirror }, { db_driver: 'postgres' });
    // Its catalog now points at a file that is not there.
    await queryPostgres(
      cms.config.db_url,
      "UPDATE pg_class SET relfilenode = 4000000000 WHERE relname = 'plugin_bad_seen'",
    );
    const folder = tempFolder();
    expect((await cms.cli('backup', folder)).code).toBe(1);
    expect(record(folder)).toMatchObject({
      complete: false,
      missing: [{ part: 'schema plugin_bad' }],
    });
    const contents = String(execFileSync('pg_restore', ['--list', join(folder, 'modula.dump')]));
    expect(
      ['content_data', 'plugin_good', 'plugin_bad'].map((name) => contents.includes(name)),
    ).toEqual([true, true, false]);
  });
});
