import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DatabaseDownValue } from '../../../src/sandbox/boundary/error-values.js';
import { POSTGRES_URL } from '../../support/databases.js';
import { lineTo } from '../../support/nodes.js';
import { newGate, onEachDatabase, storageAt } from './installation.js';

const POOLED = process.env.MODULA_TEST_POOLER_PORT !== undefined;

function suite(site) {
  const connections = async (condition = 'true') =>
    (
      await site.database.sql(
        `SELECT pid FROM pg_stat_activity WHERE datname = current_database()
         AND application_name = 'modula plugin ${site.plugin}' AND ${condition}`,
      )
    ).map(({ pid }) => pid);
  const pooled = (pool, more) =>
    site.lane({ storage: { ...site.database.storage, pool: { lifetimeMs: 0, ...pool } }, ...more });
  const down = { value: expect.any(DatabaseDownValue) };

  test('an outage fails cleanly, loses no half of a transaction, and passes', async () => {
    const proxy = await lineTo(site.database.url);
    const [lane, gate] = [site.lane({ storage: storageAt(proxy.url) }), newGate()];
    const open = lane.run(
      'db.transaction(function() kv.set("a", 1); gate(); pcall(kv.set, "b", 1); kv.set("c", 1) end)',
      { gate },
    );
    await gate.reached;
    proxy.cut();
    await expect(lane.run('db.query("t")')).rejects.toMatchObject(down);
    proxy.mend();
    gate.open();
    await expect(open).rejects.toMatchObject(down);
    expect(await lane.run('return kv.keys(), (db.transaction(kv.clear))')).toEqual([[], true]);
  });

  test('a load whose connection was ended does not commit', async () => {
    const lane = site.lane();
    const session = lane.store.session({ loading: {} });
    await lane.run('kv.set("a", 1)', { session });
    await site.database.sql(
      `SELECT pg_terminate_backend(${await connections('xact_start IS NOT NULL')}, 10000)`,
    );
    await expect(
      lane.run('pcall(kv.set, "b", 1)', { session, commit: true }),
    ).rejects.toMatchObject(down);
    await session.release();
    expect(await lane.run('return kv.keys()')).toEqual([]);
  });

  test('a statement ends on the server with its call', async () => {
    const [lane, gate] = [site.lane(), newGate()];
    const holder = lane.run('db.transaction(function() kv.set("k", 1); gate() end)', { gate });
    await gate.reached;
    await expect(lane.run('kv.set("k", 2)', { timeoutMs: 300 })).rejects.toThrow('timed out');
    await expect.poll(() => connections("state = 'active'")).toEqual([]);
    gate.open();
    await holder;
    expect(await lane.run('return kv.get("k")')).toBe(1);
  });

  test('one connection serves all, even after a call gave up waiting for it', async () => {
    await site.database.sql('CREATE TABLE public.things (id text)');
    const lane = pooled(
      { maxOpen: 1, maxIdle: 1 },
      { coreTables: { things: { key: 'id', columns: ['id'] } } },
    );
    lane.approved.add('things:read');
    const gate = newGate();
    const holder = lane.run(
      'return db.transaction(function() gate(); assert(core.count("things")) end)',
      { gate },
    );
    await gate.reached;
    await expect(lane.run('kv.incr("n")', { timeoutMs: 30 })).rejects.toThrow('timed out');
    const waiting = [1, 2].map(() => lane.run('return kv.incr("n")'));
    gate.open();
    expect(await Promise.all([holder, ...waiting])).toEqual([[true, null], 1, 2]);
    if (!POOLED) expect(await connections()).toHaveLength(1);
  });

  test("an index of the host's serves core's ranges and order", async () => {
    await site.database
      .sql(`CREATE TABLE public.pages (id text PRIMARY KEY, slug text NOT NULL UNIQUE);
      INSERT INTO public.pages SELECT n, 's' || n FROM generate_series(1000, 3999) n; ANALYZE public.pages;
      CREATE VIEW public.scans AS SELECT relname::text AS id, seq_tup_read FROM pg_stat_xact_user_tables`);
    const lane = site.lane({
      coreTables: {
        pages: { key: 'id', columns: ['id', 'slug'] },
        scans: { key: 'id', columns: ['id', 'seq_tup_read'] },
      },
    });
    lane.approved = new Set(['pages:read', 'scans:read']);
    expect(
      await lane.run(`local seen
        assert(db.transaction(function() seen = {
          core.count("pages", {where = {slug = db.gt("s3997")}}),
          core.query_one("pages", {order_by = "slug DESC"}).slug,
          core.query_one("scans", {where = {id = "pages"}}).seq_tup_read} end))
        return seen`),
    ).toEqual([2, 's3999', 0]);
  });

  test.each([
    ['with no parameters', 'core.query("prices")[1].amount'],
    ['with one', 'core.query_one("prices", {where = {id = "a"}}).amount'],
  ])('a statement %s outlives a change to the type of its column', async (_, read) => {
    await site.database.sql(`DROP TABLE IF EXISTS public.prices;
      CREATE TABLE public.prices (id text PRIMARY KEY, amount integer);
      INSERT INTO public.prices VALUES ('a', 7)`);
    const lane = site.lane({ coreTables: { prices: { key: 'id', columns: ['id', 'amount'] } } });
    lane.approved = new Set(['prices:read']);
    expect(await lane.run(`return ${read}, ${read}`)).toEqual([7, 7]);
    await site.database.sql('ALTER TABLE public.prices ALTER amount TYPE text');
    expect(await lane.run(`return ${read}, ${read}`)).toEqual(['7', '7']);
  });

  test('increments do not collide where the default is repeatable read', async () => {
    const alter = (change) =>
      site.database.sql(`ALTER DATABASE ${new URL(site.database.url).pathname.slice(1)} ${change}`);
    await alter("SET default_transaction_isolation = 'repeatable read'");
    onTestFinished(() => alter('RESET default_transaction_isolation'));
    const lane = site.lane();
    await Promise.all([1, 2, 3, 4].map(() => lane.run('for _ = 1, 15 do kv.incr("n") end')));
    expect(await lane.run('return kv.get("n")')).toBe(60);
  });

  test('a server that cannot watch its clients, as on Windows, serves all the same', async () => {
    const query = pg.Client.prototype.query;
    // Out of range, the value gets the error that such a server gives for any but 0.
    const spy = vi.spyOn(pg.Client.prototype, 'query').mockImplementation(function (
      config,
      ...rest
    ) {
      const text = config.text?.replace(/(?<=client_connection_check_interval', ')100/, '-1');
      return query.call(this, text === config.text ? config : { ...config, text }, ...rest);
    });
    onTestFinished(() => spy.mockRestore());
    expect(await site.lane().run('return kv.incr("n"), (db.transaction(kv.clear))')).toEqual([
      1,
      true,
    ]);
    expect(spy.mock.settledResults[0]).toMatchObject({
      type: 'rejected',
      value: { code: '22023' },
    });
  });

  test('a call that gets no connection in time ends as an outage, and the host is told', async () => {
    const said = [];
    const lane = site.lane({}, { listen: () => undefined, report: (event) => said.push(event) });
    await expect(lane.run('kv.get("n")', { timeoutMs: 500 })).rejects.toMatchObject(down);
    expect(said).toEqual(['want', 'waited']);
  });

  // A pooler keeps the sessions that its clients have closed.
  test.skipIf(POOLED)('idle connections are capped, and old ones closed', async () => {
    const lane = pooled({ maxOpen: 6, maxIdle: 2 });
    await Promise.all(Array.from({ length: 12 }, () => lane.run('kv.incr("n")')));
    await expect.poll(connections).toHaveLength(2);
    const kept = await connections();
    await pooled({ maxOpen: 1, maxIdle: 1, lifetimeMs: 100 }).run('kv.get("n")');
    await expect.poll(connections).toEqual(kept);
  });
}

if (POSTGRES_URL) onEachDatabase(suite, ['postgres']);
else test.skip('PostgreSQL needs MODULA_TEST_POSTGRES_URL');
