// A config that still names the database of ModulaCMS.
import { copyFileSync, linkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createPluginSystem } from '../../dist/index.js';
import { runCli, tempFolder } from '../support/cms.js';
import { DRIVERS, POSTGRES_URL } from '../support/databases.js';
import { INSTALLER_CONFIG } from './installer-config.js';
import { folderState, oldSite } from './old-site.js';

const REFUSAL = /is a ModulaCMS database.*modula import modulacms --from \S+$/s;
const PASSWORD = 'hunter2';
const ignore = (): void => undefined;

/** The keys that name the database, as the installer spells them. */
function keysOf({ driver, from }) {
  if (driver === 'sqlite') return { db_url: from };
  const { host, pathname, username, password } = new URL(from);
  return {
    db_driver: 'postgres',
    db_url: host,
    db_name: pathname.slice(1),
    db_username: username,
    db_password: password || PASSWORD,
  };
}

async function embed(keys): Promise<void> {
  const system = createPluginSystem({
    config: keys,
    authenticate: ignore,
    logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
  });
  await system.start().finally(() => system.close());
}

describe.each(DRIVERS)('on %s', (driver) => {
  test('every command refuses it, points to the import, and leaves it as it was', async () => {
    const site = await oldSite(driver);
    const folder = driver === 'sqlite' ? dirname(site.from) : tempFolder();
    const keys = driver === 'sqlite' ? {} : keysOf(site);
    const config = { ...INSTALLER_CONFIG, ...keys, port: '127.0.0.1:0' };
    writeFileSync(join(folder, 'modula.config.json'), JSON.stringify(config));
    const before = await site.state();
    for (const command of ['serve', 'config check', 'token list', 'backup saved']) {
      const { code, stdout, stderr } = await runCli(command.split(' '), {
        cwd: folder,
        timeout: 50_000,
      });
      expect([command, code, stderr.trim()]).toEqual([command, 1, expect.stringMatching(REFUSAL)]);
      expect(stdout + stderr).not.toContain(config.db_password || PASSWORD);
    }
    await expect(embed({ ...keysOf(site), db_schema: 'ours' })).rejects.toThrow(REFUSAL);
    expect(await site.state()).toEqual(before);
  });

  test('one that never had plugins is refused too, and ours is not, whatever else it holds', async () => {
    const site = await oldSite(driver);
    for (const table of ['plugin_routes', 'plugin_hooks', 'pipelines'])
      await site.run(`DROP TABLE ${table}`);
    await expect(embed(keysOf(site))).rejects.toThrow(REFUSAL);

    await site.run('ALTER TABLE datatypes RENAME TO kinds');
    await embed(keysOf(site));
    await site.run('ALTER TABLE kinds RENAME TO datatypes');
    await embed(keysOf(site));
  });
});

test.runIf(POSTGRES_URL)('data copy neither reads one nor writes to one', async () => {
  const [file, server] = [await oldSite('sqlite'), await oldSite('postgres')];
  const folder = tempFolder();
  await embed({ db_url: join(folder, 'ours.db') });
  const before = [await file.state(), await server.state()];
  for (const [source, refused] of [
    [file.from, file.from],
    ['ours.db', new URL(server.from).pathname],
  ]) {
    writeFileSync(join(folder, 'modula.config.json'), JSON.stringify({ db_url: source }));
    const { stderr } = await runCli(['data', 'copy', '--to', server.from], { cwd: folder });
    expect(stderr).toContain(`${refused} is a ModulaCMS database`);
  }
  expect([await file.state(), await server.state()]).toEqual(before);
});

test('a file with a log is left as it was, whether it is open, closed, crashed or linked', async () => {
  const site = await oldSite('sqlite');
  const expectRefused = async (file): Promise<void> => {
    const before = folderState(dirname(file));
    await expect(embed({ db_url: file })).rejects.toThrow(REFUSAL);
    expect(folderState(dirname(file))).toEqual(before);
  };
  await site.run('PRAGMA journal_mode = WAL');
  await site.insert('plugins', { name: 'only in the log' });
  await expectRefused(site.from);
  for (const parts of [
    ['', '-wal', '-shm'],
    ['', '-wal'],
  ]) {
    const crashed = join(tempFolder(), 'modula.db');
    for (const part of parts) copyFileSync(site.from + part, crashed + part);
    await expectRefused(crashed);
  }
  await site.close();
  await expectRefused(site.from);
  linkSync(site.from, join(tempFolder(), 'link.db'));
  await expectRefused(site.from);
});
