import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { DRIVERS } from '../support/databases.js';
import { startHost } from '../support/host.js';

const LISTENER = `hooks.on("after_create", "posts", function(data)
  log.info("heard " .. data.id .. " " .. #(data.body or ""))
end)`;

/** A host with a database of its own. While `failing` matches a statement of the relay, that fails. */
async function ownDatabase(config) {
  const db = new Database().exec(
    'CREATE TABLE modula_events (id VARCHAR(40) PRIMARY KEY, data TEXT NOT NULL)',
  );
  const run = (sql, params) => {
    const statement = db.prepare(sql);
    return statement.reader ? statement.all(params) : statement.run(params);
  };
  const site = { db, failing: undefined };
  const queryHost = async (sql, params) => {
    if (site.failing?.test(sql)) throw new Error('the host is down');
    return run(sql, params);
  };
  const { plugins, logs } = await startHost({ p: LISTENER }, config, { queryHost });
  return Object.assign(site, {
    plugins,
    logs,
    record: (row, execute = run, table = 'posts') =>
      plugins.recordWrite({ table, action: 'create', row }, execute),
    run,
    heard: () => logs.filter((line) => line.startsWith('heard')),
    rows: () => db.prepare('SELECT COUNT(*) FROM modula_events').pluck().get(),
    problems: async () => (await plugins.health()).problems.map(({ problem }) => problem),
  });
}

describe.each(DRIVERS)('with the outbox on %s', (db_driver) => {
  test('an event is added once however often its deletion fails, and health tells of the delay', async () => {
    const site = await ownDatabase({ db_driver });
    site.failing = /^DELETE/;
    await site.record({ id: 'a' });
    await expect.poll(site.heard).toEqual(['heard a 0']);
    await site.plugins.relay();
    await site.plugins.relay();
    expect(await site.problems()).toEqual([expect.stringContaining('modula_events')]);

    site.failing = undefined;
    await site.record({ id: 'b' });
    await site.plugins.relay();
    await expect.poll(site.heard).toEqual(['heard a 0', 'heard b 0']);
    expect([site.rows(), await site.problems()]).toEqual([0, []]);
    expect(site.logs.filter((line) => line.includes('are late'))).toHaveLength(1);
  });
});

test('late commits, entries that span pages, and rows that it cannot read hold nothing up', async () => {
  const site = await ownDatabase();
  const uncommitted = [];
  await site.record({ id: 'early' }, (...statement) => uncommitted.push(statement));
  site.failing = /^SELECT/;
  site.run('INSERT INTO modula_events VALUES (?, ?)', ['0 of a later release', '{"format":2}']);
  const expected = [];
  for (let id = 0; id < 450; id++) {
    const body = id === 197 ? '語'.repeat(50_000) : '';
    await site.record({ id, body });
    expected.push(`heard ${id} ${Buffer.byteLength(body)}`);
  }
  site.failing = undefined;
  await expect.poll(() => site.heard().sort()).toEqual(expected.sort());
  await expect.poll(site.problems).toEqual([expect.stringContaining('cannot read')]);

  for (const statement of uncommitted) site.run(...statement);
  await expect.poll(site.heard).toContain('heard early 0');
  await site.record({ id: 'unhooked' }, site.run, 'tags');
  expect(site.plugins.hasHooks('tags', 'create')).toBe(false);
  await site.record({ id: 'last' });
  await site.plugins.close();
  expect([site.heard().length, site.heard().at(-1), site.rows()]).toEqual([452, 'heard last 0', 1]);
});

test('recordWrite without queryHost is refused, since nothing would fetch its events', async () => {
  const { plugins } = await startHost({});
  await expect(
    plugins.recordWrite({ table: 'posts', action: 'create', row: {} }, () => undefined),
  ).rejects.toThrow('queryHost');
});
