import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { backUp } from '../../../src/admin/backup.js';
import { atEnd, prepareCms, ROOT, tempFolder } from '../../support/cms.js';
import { describeWith, emptyDatabase } from '../../support/nodes.js';
import { startPgBouncer } from '../../support/servers.js';

const READS = (site) => `
plugin_info = {name = "reads", version = "1", description = "test", core_access = {content_data = {"read"}}}
function on_init() kv.set("site", "${site}") end
http.handle("GET", "/", function()
  return {json = {kv.get("site"), core.query_one("content_data").title}}
end)`;

async function behind(mode) {
  const { url, sql } = await emptyDatabase();
  const pooler = await startPgBouncer(url, mode, { server_round_robin: 1 });
  atEnd(pooler.stop);
  return { url, sql, pooled: pooler.before(url) };
}

describeWith(['pgbouncer', 'pg_dump'], 'behind PgBouncer', () => {
  test('sites keep to their schemas, and nodes hear each other with or without a direct URL', async () => {
    const { url, sql, pooled } = await behind('transaction');
    const node = async (db_schema, more) => {
      const config = { db_driver: 'postgres', db_url: pooled, plugin_sync_interval: '0' };
      return (
        await prepareCms({ reads: READS(db_schema) }, { ...config, db_schema, ...more })
      ).start();
    };
    const [polls, listens, other] = await Promise.all([
      node('shop'),
      node('shop', { db_direct_url: url }),
      node('blog'),
    ]);
    await polls.createContent({ title: 'of shop' });
    await other.createContent({ title: 'of blog' });
    for (let round = 0; round < 10; round++) {
      const answers = await Promise.all([polls, listens, other].map((one) => one.route('reads/')));
      expect(answers.map(({ json }) => json.join())).toEqual(
        ['shop', 'shop', 'blog'].map((site) => `${site},of ${site}`),
      );
    }
    expect(await sql("SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);

    const state = async (cms) => (await cms.get('/api/v1/admin/plugins/reads')).json.state;
    await listens.post('/api/v1/admin/plugins/reads/disable');
    await expect.poll(() => state(polls)).toBe('stopped');
    await polls.post('/api/v1/admin/plugins/reads/enable');
    await expect.poll(() => state(listens)).toBe('running');
  });

  test('a backup goes through session mode, and round transaction mode', async () => {
    const backUpAt = (site) => backUp({ dialect: 'postgres', ...site }, join(tempFolder(), 'b'));
    const { url, pooled } = await behind('transaction');
    await expect(backUpAt({ url: pooled })).rejects.toThrow('set db_direct_url');
    expect((await backUpAt({ url: pooled, directUrl: url })).complete).toBe(true);
    expect((await backUpAt({ url: (await behind('session')).pooled })).complete).toBe(true);
  });
});

describeWith(['pgbouncer', 'initdb', 'postgres', 'openssl'], 'the data suite', () => {
  test.each([
    ['transaction', ['']],
    ['session', ['kv', 'postgres']],
    ['tls', ['kv', 'postgres']],
  ])(
    'passes by way of %s',
    async (via, files) => {
      const args = ['run', '--config', 'test/support/hosting.config.js', '-t', 'postgres'];
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [
          'node_modules/vitest/vitest.mjs',
          ...args,
          ...files.map((one) => `test/sandbox/data/${one}`),
        ],
        { cwd: ROOT, env: { ...process.env, MODULA_TEST_POSTGRES_VIA: via, NO_COLOR: '1' } },
      );
      expect(stdout).toMatch(/Tests +\d+ passed/);
    },
    600_000,
  );
});
