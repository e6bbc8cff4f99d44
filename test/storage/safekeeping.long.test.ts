import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, linkSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { atEnd, QUICK_CLI, startCms, tempFolder } from '../support/cms.js';
import { queryPostgres } from '../support/databases.js';
import { startHost } from '../support/host.js';
import { PING } from '../support/lua.js';
import { describePostgres } from '../support/nodes.js';
import { childrenOf } from '../support/processes.js';

const counter = `function on_init() kv.incr("loads") end
  http.handle("GET", "/", function() return {json = kv.get("loads")} end)`;

test('a second server on one file is refused by any name, and a crash leaves no lock', async () => {
  const first = await startCms({ counter });
  const file = join(first.folder, 'modula.db');
  const [soft, hard] = [join(tempFolder(), 'soft.db'), join(tempFolder(), 'hard.db')];
  symlinkSync(file, soft);
  linkSync(file, hard);
  await expect(startCms({ counter }, { db_url: file })).rejects.toThrow(
    /exited with 1: another server is already using/,
  );
  for (const db_url of [soft, hard])
    await expect(startHost({ counter }, { db_url })).rejects.toThrow('another server');
  expect((await first.route('counter/')).json).toBe(1);

  const lingering = childrenOf(first.process.pid).map(({ pid }) => pid);
  for (const pid of lingering) process.kill(pid, 'SIGSTOP');
  atEnd(() => lingering.forEach((pid) => process.kill(pid, 'SIGKILL')));
  await first.stop('SIGKILL');
  const embedded = await startHost({}, { db_url: file });
  await expect(startHost({}, { db_url: soft })).rejects.toThrow('another server');
  await embedded.plugins.close();
  expect((await (await first.start()).route('counter/')).json).toBe(2);
});

test('databases and backups are for their owner alone, even those that were not', async () => {
  const cms = await startCms({ counter });
  await cms.cli('backup', join(cms.folder, 'modula.db.backup'));
  const stored = () =>
    readdirSync(cms.folder, { recursive: true })
      .filter((name) => name.startsWith('modula.db'))
      .map((name) => join(cms.folder, name));
  const exposed = () => stored().filter((path) => statSync(path).mode & 0o077);
  expect(stored()).toContain(join(cms.folder, 'modula.db.plugins/counter/counter.db-shm'));
  expect(exposed()).toEqual([]);

  await cms.stop('SIGKILL');
  for (const path of stored().filter((one) => !one.includes('backup'))) chmodSync(path, 0o755);
  await cms.start();
  expect(exposed()).toEqual([]);
});

const ROUTES = { routes: [{ plugin: 'p', method: 'GET', path: '/ping' }] };
const DECISIONS = [
  ['plugins/routes/approve', ROUTES],
  ['plugins/routes/revoke', ROUTES],
  ['plugins/p/disable'],
  ['plugins/p/enable'],
  ['console/session'],
];

test('decisions and tokens are synced before they are acknowledged, and content is not', async ({
  skip,
}) => {
  if (spawnSync('strace', ['true']).status !== 0) skip();
  const cms = await startCms({ p: PING }, { plugin_auto_approve: [] });
  const trace = join(cms.folder, 'trace');
  const calls = ['-y', '-o', trace, '-e', 'trace=fsync,fdatasync,write,writev'];
  const steps = (answer) =>
    readFileSync(trace, 'utf8')
      .match(new RegExp(`sync(?=\\(.*modula.db-wal)|${answer}`, 'g'))
      .join(' ');

  const tracer = spawn('strace', [...calls, '-p', String(cms.process.pid)]);
  if (!String(await once(tracer.stderr, 'data')).includes('attached')) skip();
  for (const [path, body] of DECISIONS) {
    await cms.post(`/api/v1/admin/${path}`, body);
    await cms.createContent({});
  }
  tracer.kill();
  await once(tracer, 'exit');
  expect(steps('(?<=HTTP/1.1 )\\d+')).toBe(DECISIONS.map(() => 'sync 200 201').join(' '));

  for (const [action, word] of [
    ['create', 'Created'],
    ['revoke', 'Revoked'],
  ]) {
    spawnSync('strace', [
      ...calls,
      process.execPath,
      QUICK_CLI,
      'token',
      action,
      'ci',
      '--config',
      cms.configFile,
    ]);
    expect(steps(word)).toBe(`sync ${word}`);
  }
});

describePostgres('with synchronous_commit off', () => {
  test('decisions and tokens commit with it on, and content does not', async () => {
    const cms = await startCms({ p: PING }, { db_driver: 'postgres', plugin_auto_approve: [] });
    const sql = (text) => queryPostgres(cms.config.db_url, text);
    const watched = {
      modula_approvals: 'INSERT OR UPDATE',
      modula_plugins: 'UPDATE OF enabled',
      modula_tokens: 'INSERT OR DELETE',
      modula_console_sessions: 'INSERT',
      content_data: 'INSERT',
    };
    await sql(`CREATE TABLE seen (what TEXT);
      CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        INSERT INTO seen VALUES (TG_TABLE_NAME || ' ' || current_setting('synchronous_commit')); RETURN NULL; END $$;
      ${Object.entries(watched)
        .map(
          ([table, when]) =>
            `CREATE TRIGGER note AFTER ${when} ON ${table} EXECUTE FUNCTION note()`,
        )
        .join(';')}`);
    for (const [path, body] of DECISIONS) await cms.post(`/api/v1/admin/${path}`, body);
    for (const action of ['create', 'revoke']) await cms.cli('token', action, 'ci');
    await cms.createContent({});
    expect((await sql('SELECT DISTINCT what FROM seen')).map(({ what }) => what).sort()).toEqual(
      Object.keys(watched)
        .map((table) => `${table} ${table === 'content_data' ? 'off' : 'on'}`)
        .sort(),
    );
  });
});
