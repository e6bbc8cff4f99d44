import pg from 'pg';
import { beforeAll, expect, test } from 'vitest';
import { queryPostgres } from '../../support/databases.js';
import { describeWith } from '../../support/nodes.js';
import { startPgBouncer } from '../../support/servers.js';
import { onEachDatabase, storageAt } from './installation.js';

function suite(site) {
  let pooler;
  beforeAll(async () => {
    await site.database.sql(`DO $$ BEGIN
      EXECUTE format('ALTER DATABASE %I SET TimeZone = ''Asia/Tokyo''', current_database()); END $$`);
    pooler = await startPgBouncer(site.database.directUrl, 'transaction');
    return pooler.stop;
  });
  const pooled = (more) =>
    storageAt(pooler.before(site.database.directUrl), { poolMode: 'auto', ...more });

  /** What `second` reads in the session that served `first`, having been served by another before. */
  async function afterSwap(first, second) {
    const get = (lane) => lane.run('return kv.get("k")').catch((error) => error.message);
    await get(first);
    const other = new pg.Client(pooler.before(site.database.directUrl));
    await other.connect();
    await other.query('BEGIN');
    await get(second);
    await other.query('COMMIT');
    await other.end();
    return get(second);
  }

  test("no plugin is given another's value", async () => {
    const [a, b] = ['a', 'b'].map((plugin) => site.lane({ plugin, storage: pooled() }));
    for (const lane of [a, b])
      await lane.run('kv.set("k", ...)', { input: `of ${lane.setup.plugin}` });
    expect(await afterSwap(a, b)).toBe('of b');
  });

  test('a lane has its settings in each transaction, and leaves none behind', async () => {
    await site.database.sql(`CREATE SCHEMA shop; CREATE TABLE shop.things (id text, at timestamptz);
      INSERT INTO shop.things VALUES ('x', '2030-01-02T03:04:05Z')`);
    const lane = site.lane({
      storage: pooled({ schema: 'shop' }),
      coreTables: { things: { key: 'id', columns: ['id', 'at'] } },
    });
    lane.approved.add('things:read');
    const state = `SELECT name, setting FROM pg_settings WHERE source = 'session' AND name <> 'application_name'
      UNION ALL SELECT name, statement FROM pg_prepared_statements WHERE statement LIKE '%shop%'`;
    expect(
      await lane.run(`local at = core.query_one("things").at
        local ok = db.transaction(function() kv.incr("n"); assert(core.count("things") == 1) end)
        kv.set("s", "text"); return at, ok, (pcall(kv.incr, "s")), kv.incr("n")`),
    ).toEqual(['2030-01-02T03:04:05Z', true, false, 2]);
    expect(await queryPostgres(pooler.before(site.database.directUrl), state)).toEqual([]);
  });

  // Last, since these lanes do leave their settings in the pooler's sessions.
  test('no value is mixed up when the pooler is wrongly said to be in session mode', async () => {
    const storage = pooled({ poolMode: 'session' });
    for (const plugin of ['c', 'd']) await site.lane({ plugin }).run(`kv.set("k", "of ${plugin}")`);
    const lanes = ['c', 'd'].map((plugin) => site.lane({ plugin, storage }));
    expect(await afterSwap(...lanes)).toMatch(/prepared statement .* does not exist/);
  });
}

// The other ways of hosting have a pooler of their own, or a server that this one cannot sign in to.
if (!process.env.MODULA_TEST_POSTGRES_VIA)
  describeWith(['pgbouncer'], 'behind PgBouncer', () => onEachDatabase(suite, ['postgres']));
else test.skip('behind PgBouncer (not with MODULA_TEST_POSTGRES_VIA)');
