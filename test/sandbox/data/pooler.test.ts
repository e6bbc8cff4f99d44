import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../../support/nodes.js';
import { startPgBouncer } from '../../support/servers.js';
import { onEachDatabase } from './installation.js';

function suite(site) {
  test("no plugin is given another's value", async () => {
    const pooler = await startPgBouncer(site.database.storage.url, 'transaction');
    onTestFinished(pooler.stop);
    const storage = { ...site.database.storage, url: pooler.before(site.database.storage.url) };
    for (const plugin of ['a', 'b']) await site.lane({ plugin }).run(`kv.set("k", "of ${plugin}")`);
    const [a, b] = ['a', 'b'].map((plugin) => site.lane({ plugin, storage }));
    expect(await a.run('return kv.get("k")')).toBe('of a');
    // While the session that served `a` is taken, `b` gets another. Then it gets that of `a`.
    const other = new pg.Client(storage.url);
    await other.connect();
    await other.query('BEGIN');
    expect(await b.run('return kv.get("k")')).toBe('of b');
    await other.query('COMMIT');
    await other.end();
    expect(await b.run('return kv.get("k")').catch(String)).not.toBe('of a');
  });
}

describeWith(['pgbouncer'], 'behind PgBouncer', () => onEachDatabase(suite, ['postgres']));
