import { expect, test } from 'vitest';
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
