// Wherever an activation is cut short, there is the old version with its data, or the new with its own.
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { describe, expect, test } from 'vitest';
import { DRIVERS } from '../support/databases.js';
import { SPIN } from '../support/lua.js';
import { describePostgres } from '../support/nodes.js';
import {
  admin,
  install,
  look,
  notes,
  renamed,
  stage,
  startSite,
  stateOf,
} from '../support/versions.js';

/** With rows to meet, it says `word` and then takes `seconds`. */
const pausing = (word, seconds) =>
  `if db.count("links", {}) > 0 then log.info("${word}") spin(${seconds}) end`;

/** Keeps the host from recording the end of an activation, until the result is called. */
async function blockHost(cms, url) {
  if (!url) {
    const db = new Sqlite(`${cms.folder}/modula.db`).exec('BEGIN IMMEDIATE');
    return () => db.close();
  }
  const client = new pg.Client(url);
  await client.connect();
  await client.query('BEGIN; LOCK modula_versions IN EXCLUSIVE MODE');
  return () => client.end();
}

async function startWithRow(driver, keys) {
  const site = await startSite(driver, {}, keys);
  await install(site.a, notes('1'));
  await site.a.post('/api/v1/plugins/notes/links');
  await site.onAll({ version: '1', links: 1 });
  return site;
}

describe.each(DRIVERS)('on %s', (driver) => {
  test(
    'kill -9 in a migration leaves the old version, and after its commit the new',
    { timeout: 120_000 },
    async () => {
      const { a, last, url, onAll } = await startWithRow(driver);
      await stage(a, SPIN + renamed('2', { then: pausing('migrating', 100) }));
      admin(a, 'activate').catch(() => undefined);
      await expect.poll(() => a.logOf('notes')).toContain('migrating');
      await a.restart('SIGKILL');
      await onAll({ version: '1', link: 'x' });

      await stage(
        a,
        SPIN +
          renamed('3', { then: pausing('about to commit', 1), init: 'log.info("committing")' }),
      );
      admin(a, 'activate').catch(() => undefined);
      await expect.poll(() => a.logOf('notes')).toContain('about to commit');
      const unblock = await blockHost(a, url);
      await expect.poll(() => a.logOf('notes')).toContain('committing');
      await expect.poll(async () => (await look(a, 'rollback?version=1')).data_loss).toBeTruthy();
      await a.stop('SIGKILL');
      await unblock();
      // The other node finishes it by itself.
      if (last !== a)
        await expect.poll(() => stateOf(last), { timeout: 30_000 }).toMatchObject({ version: '3' });
      await a.start();
      await onAll({ version: '3', link: 'x' });
      expect((await look(a, 'review')).permissions.map(({ state }) => state)).not.toContain(
        'pending',
      );
    },
  );

  const rounds = Number(process.env.MODULA_TEST_KILLS ?? (driver === 'sqlite' ? 4 : 0));
  test.skipIf(rounds === 0)('kill -9 at other points', { timeout: 60_000 * rounds }, async () => {
    const { a, nodes, onAll } = await startWithRow(driver, { plugin_max_vms: 2 });
    const columns = (level) => (level % 2 === 0 ? ['url', 'href'] : ['href', 'url']);
    const at = (level) =>
      notes(`v${level}`, {
        column: columns(level)[1],
        more: `db.migration(${level}, function() db.rename_column("links", "${columns(level).join('", "')}") end)`,
      });
    await stage(a, at(1));
    const began = performance.now();
    await admin(a, 'activate');
    const spanMs = performance.now() - began;
    for (let round = 1, level = 1; round <= rounds; round++) {
      await stage(a, at(level + 1));
      admin(a, 'activate').catch(() => undefined);
      await sleep((spanMs * 1.1 * round) / rounds);
      await a.restart('SIGKILL');
      await expect.poll(() => stateOf(a)).toMatchObject({ link: 'x' });
      const { version } = await stateOf(a);
      expect([`v${level}`, `v${level + 1}`]).toContain(version);
      level = Number(version.slice(1));
      await onAll({ version, link: 'x' });
      for (const node of nodes)
        expect((await node.post('/api/v1/plugins/notes/links')).status).toBe(200);
    }
  });
});

describePostgres('a node that was down during an upgrade', () => {
  test('starts on the new version', async () => {
    const { a, last, onAll } = await startWithRow('postgres');
    await last.stop('SIGKILL');
    await install(a, renamed('2'));
    await last.start();
    expect(await stateOf(last)).toMatchObject({ version: '2', link: 'x' });
    await onAll({ version: '2' });
  });
});
