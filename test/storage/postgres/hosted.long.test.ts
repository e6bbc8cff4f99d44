// A server as it is rented: a password, TLS from a private authority, few connections, and failovers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { TLSSocket } from 'node:tls';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { backUp } from '../../../src/admin/backup.js';
import { openDatabase } from '../../../src/storage/open.js';
import { prepareCms, runCli, startCms, tempFolder } from '../../support/cms.js';
import { queryPostgres } from '../../support/databases.js';
import { documented } from '../../support/manual.js';
import { describeWith } from '../../support/nodes.js';
import { certify, PASSWORD, startPostgres } from '../../support/servers.js';

const COUNTS = `
db.define_table("notes", {columns = {{name = "text", type = "text"}}})
function on_init() kv.incr("loads") end
http.handle("GET", "/count", function() return {json = {kv.incr("n")}} end)`;

describeWith(['initdb', 'postgres', 'pg_dump', 'openssl'], 'on a hosted server', () => {
  let server;
  let serial = 0;
  const admin = (sql, database = 'postgres') =>
    queryPostgres(server.url.replace('/postgres?', `/${database}?`), sql);
  const quoted = `'${PASSWORD.replace("'", "''")}'`;
  const urlOf = (name, query, host = '127.0.0.1') =>
    `postgres://${name}@${host}:${server.port}/${name}?${query.replace(/\w+\.(crt|key)/g, server.file)}`;
  const VERIFIED = 'sslmode=verify-full&sslrootcert=ca.crt';

  /** A role with a database of the same name, and the keys for them. */
  async function rent({ name = `site${++serial}`, role = '', database = '' } = {}) {
    await admin(`CREATE ROLE ${name} LOGIN PASSWORD ${quoted} ${role}`);
    await admin(`CREATE DATABASE ${name} OWNER ${name} ${database}`);
    const keys = { db_driver: 'postgres', db_url: urlOf(name, VERIFIED), db_password: PASSWORD };
    return { name, keys };
  }

  beforeAll(async () => {
    server = await startPostgres();
    await certify(server.folder, 'other');
    for (const name of ['plain', 'cleartext', 'trusted', 'certified']) await rent({ name });
    return server.stop;
  });

  const outcome = (work) => work.then(() => 'ok').catch((error) => error.message);

  // prettier-ignore
  test.each([
    ['plain', VERIFIED, 'ok'],
    ['plain', VERIFIED, 'does not match', 'localhost'],
    ['plain', 'sslrootcert=ca.crt', 'does not match', 'localhost'],
    ['plain', 'sslmode=verify-ca&sslrootcert=ca.crt', 'ok', 'localhost'],
    ['plain', 'sslmode=verify-full', 'with sslrootcert'],
    ['plain', 'sslmode=verify-ca', 'with sslrootcert'],
    ['plain', 'sslmode=verify-full&sslrootcert=gone.crt', 'gone.crt, which sslrootcert names'],
    ['plain', 'sslmode=require', 'ok'],
    ['plain', 'sslmode=require&sslrootcert=other.crt', 'with sslrootcert'],
    ['cleartext', 'sslmode=require', 'offers no channel binding'],
    ['trusted', 'sslmode=require', 'offers no channel binding'],
    ['cleartext', 'sslmode=require&sslrootcert=ca.crt', 'ok'],
    ['cleartext', 'sslmode=require&uselibpqcompat=true', 'ok'],
    ['cleartext', 'sslmode=no-verify', 'ok'],
    ['cleartext', `${VERIFIED}&channel_binding=require`, 'does not offer'],
    ['certified', `${VERIFIED}&sslcert=certified.crt&sslkey=certified.key`, 'ok'],
    ['plain', '', 'ok'],
    ['plain', 'sslmode=disable', 'no encryption'],
    ['plain', 'sslmode=verify', 'it must be one of'],
    ['plain', `${VERIFIED}&password=wrong`, 'password authentication failed'],
  ])('%s with ?%s gives the host and a backup "%s"', async (name, query, expected, host) => {
    const target = { dialect: 'postgres', url: urlOf(name, query, host), password: PASSWORD };
    expect([
      await outcome(openDatabase(target).then((db) => db.close())),
      await outcome(backUp(target, join(tempFolder(), 'backup'))),
    ]).toEqual([0, 1].map(() => (expected === 'ok' ? 'ok' : expect.stringContaining(expected))));
  });

  test('under require, an unverified server that offers binding and then asks in the clear gets no password', async () => {
    const asking = (code, rest = '') =>
      Buffer.from([82, 0, 0, 0, 8 + rest.length, 0, 0, 0, code, ...Buffer.from(rest)]);
    const [cert, key] = ['other.crt', 'other.key'].map((name) => readFileSync(server.file(name)));
    const requests = [asking(10, 'SCRAM-SHA-256-PLUS\0\0'), asking(3)];
    let [heard, closed] = ['', undefined];
    const standIn = createServer((socket) =>
      socket.once('data', () => {
        socket.write('S');
        const secure = new TLSSocket(socket, { isServer: true, cert, key });
        closed = new Promise((resolve) => secure.on('error', resolve).on('close', resolve));
        secure.on('data', (chunk) => {
          heard += chunk;
          if (requests.length > 0) secure.write(requests.shift());
          else secure.end();
        });
      }),
    );
    await once(standIn.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void standIn.close());
    const url = `postgres://me:hunter2@127.0.0.1:${standIn.address().port}/db?sslmode=require`;
    await expect(openDatabase({ dialect: 'postgres', url })).rejects.toThrow('cannot be verified');
    await closed;
    expect(heard).toContain('SCRAM-SHA-256-PLUS');
    expect(heard).not.toContain('hunter2');
  });

  test('one URL serves data copy, the host, lanes, transfers, a backup and the documented restore', async () => {
    const shell = async (script, cwd, input = '') => {
      const asPostgres = `sudo() { shift 2; PGUSER=postgres PGHOST=${server.folder.path} "$@"; }`;
      const env = { ...process.env, PGPORT: server.port, PGPASSWORD: PASSWORD };
      const text = `set -e; ${asPostgres}\n${script.replaceAll('db.internal', '127.0.0.1')}`;
      // Without a terminal, a prompt reads standard input.
      const child = spawn('sh', ['-c', text], {
        cwd,
        env,
        detached: true,
        stdio: ['pipe', 'ignore', 'pipe'],
      });
      child.stdin.on('error', () => undefined).end(input);
      const [[code], errors] = await Promise.all([once(child, 'close'), child.stderr.toArray()]);
      expect(code, errors.join('')).toBe(0);
    };
    const cms = await startCms({ counts: COUNTS }, { db_password: PASSWORD });
    const count = async () => (await cms.route('counts/count')).json;
    const cli = (...args) => runCli([...args, '--config', cms.configFile]);
    expect(await count()).toEqual([1]);
    await cms.stop();

    await shell(
      documented('deployment.md', 'createuser'),
      cms.folder,
      `${PASSWORD}\n${PASSWORD}\n`,
    );
    await admin('CREATE SCHEMA theirs; CREATE TABLE theirs.t AS SELECT 1 AS n', 'modula');
    expect(await cli('data', 'copy', '--to', urlOf('modula', VERIFIED))).toMatchObject({ code: 0 });
    await admin('DROP SCHEMA theirs CASCADE', 'modula');

    copyFileSync(server.file('ca.crt'), join(cms.folder, 'db-ca.pem'));
    const db_url = urlOf('modula', 'sslmode=verify-full&sslrootcert=db-ca.pem');
    cms.configure({ db_driver: 'postgres', db_url });
    await cms.start();
    expect(await count()).toEqual([2]);
    expect((await cms.cli('plugin', 'data', 'tables', 'counts')).stdout).toContain('notes');
    expect(await cli('backup', join(cms.folder, 'backups/monday'))).toMatchObject({ code: 0 });
    await cms.stop();

    await shell(documented('administration.md', 'pg_restore'), cms.folder);
    cms.configure({ db_url: db_url.replace('/modula?', '/modula_restored?') });
    await cms.start();
    expect([await count(), (await cms.createContent({})).status]).toEqual([[3], 201]);
  });

  test('lanes take what the host does from its environment, and say why they cannot connect', async () => {
    const { name } = await rent();
    // Only with PGOPTIONS can the role write.
    await admin(`ALTER ROLE ${name} SET default_transaction_read_only = on`);
    const config = { db_driver: 'postgres', db_url: 'postgres:///', plugin_db_max_idle_conns: 0 };
    const cms = await prepareCms({ counts: COUNTS }, config);
    const passfile = join(cms.folder, 'pgpass');
    writeFileSync(passfile, `*:*:*:${name}:${PASSWORD.replace(':', '\\:')}\n`, { mode: 0o600 });
    await cms.start({
      NODE_OPTIONS: '--use-openssl-ca',
      SSL_CERT_FILE: server.file('ca.crt'),
      PGHOST: '127.0.0.1',
      PGPORT: String(server.port),
      PGUSER: name,
      PGPASSFILE: passfile,
      PGSSLMODE: 'verify-full',
      PGOPTIONS: '-c default_transaction_read_only=off',
    });
    expect((await cms.route('counts/count')).json).toEqual([1]);
    await admin(`ALTER ROLE ${name} PASSWORD 'changed'`);
    await expect.poll(async () => (await cms.route('counts/count')).status).toBe(503);
    await expect
      .poll(() => cms.logOf('counts').join())
      .toMatch(/a lane cannot connect to the database: password authentication failed/);
  });

  test('a database that is not UTF-8 is refused', async () => {
    const { keys } = await rent({ database: "ENCODING 'LATIN1' TEMPLATE template0" });
    await expect(startCms({}, keys)).rejects.toThrow("the database's encoding is LATIN1");
  });

  test('a server that turns read-only is an outage, which costs nothing and passes', async () => {
    const { name, keys } = await rent();
    const busy = `${COUNTS}
      local function work(what)
        log.info(what .. " began")
        while not kv.get("calm") do if not pcall(kv.incr, what) then return log.info(what .. " met it") end end
        log.info(what .. " is done")
      end
      tasks.define("task", function() work("task") end, {retries = 0})
      hooks.on("after_create", "content_data", function() tasks.enqueue("task"); work("hook") end)
      hooks.on("before_create", "content_data", function() kv.get("n") end)
      http.handle("GET", "/note", function() return {json = {db.insert("notes", {text = "x"})}} end)`;
    const cms = await startCms(
      { busy, late: COUNTS },
      {
        ...keys,
        plugin_max_failures: 2,
        plugin_timeout: 60,
        plugin_max_ops: 1e8,
        plugin_hook_max_ops: 1e8,
      },
    );
    const log = () => cms.logOf('busy').join();
    const statuses = async () => [
      (await cms.route('busy/count')).status,
      (await cms.route('busy/note')).status,
      (await cms.get('/api/v1/health')).status,
    ];
    const turn = async (value) => {
      await admin(`ALTER SYSTEM SET default_transaction_read_only = ${value}`);
      await admin('SELECT pg_reload_conf()');
    };
    const onCharge = (table) => `CREATE TRIGGER charged AFTER UPDATE ON ${table} FOR EACH ROW
      WHEN (NEW.attempts + NEW.doubts > 0) EXECUTE FUNCTION charge()`;
    await queryPostgres(
      urlOf(name, `${VERIFIED}&password=${encodeURIComponent(PASSWORD)}`),
      `CREATE TABLE charges (what text); CREATE FUNCTION charge() RETURNS trigger LANGUAGE plpgsql
       AS 'BEGIN INSERT INTO charges VALUES (TG_TABLE_NAME); RETURN NULL; END';
       ${onCharge('modula_outbox')}; ${onCharge('plugin_busy._tasks')}`,
    );
    await cms.post('/api/v1/admin/plugins/late/disable');
    await cms.createContent({});
    await expect.poll(log).toContain('hook began');

    await turn('on');
    try {
      await expect.poll(log).toContain('hook met it');
      for (let tries = 0; tries < 4; tries++) expect(await statuses()).toEqual([503, 503, 503]);
      expect((await cms.createContent({})).status).toBe(503);
    } finally {
      await turn('off');
    }
    await expect.poll(log, { timeout: 30_000 }).toContain('task began');
    await turn('on');
    try {
      await expect.poll(log).toContain('task met it');
      expect((await cms.post('/api/v1/admin/plugins/busy/reload')).status).toBe(503);
    } finally {
      await turn('off');
    }
    await expect
      .poll(() =>
        outcome(admin("INSERT INTO plugin_busy._kv (key, number) VALUES ('calm', 1)", name)),
      )
      .toBe('ok');
    await expect.poll(statuses).toEqual([200, 200, 200]);
    await expect.poll(log, { timeout: 30_000 }).toMatch(/^(?=.*hook is done)(?=.*task is done)/);
    await expect.poll(async () => (await cms.get('/api/v1/health')).json.status).toBe('ok');
    expect(await admin('SELECT what FROM charges', name)).toEqual([]);
  });

  const SHARES = `
    http.handle("GET", "/count", function()
      db.transaction(function() kv.incr("n") end)
      return {json = {kv.get("n")}}
    end)`;

  /** Three clients for each plugin and three writers, `rounds` times each. Gives what went wrong. */
  async function crowd(cms, names, rounds) {
    const failures = new Set();
    const client = async (send) => {
      for (let round = 0; round < rounds; round++) {
        const { status, json, text } = await send();
        if (status > 201) failures.add(json?.error?.code ?? text);
      }
    };
    const sends = names.map((name) => () => cms.route(`${name}/count`));
    sends.push(() => cms.createContent({}));
    await Promise.all(sends.flatMap((send) => [send, send, send].map(client)));
    const errors = cms.logs
      .filter(({ level }) => level === 'error' || level >= 50)
      .map(({ msg }) => msg);
    return [...failures, ...new Set(errors)];
  }

  async function startMany(count, config) {
    const names = Array.from({ length: count }, (_, at) => `p${at}`);
    const plugins = Object.fromEntries(names.map((name) => [name, SHARES]));
    plugins.p0 += ' hooks.on("before_create", "content_data", function() kv.get("n") end)';
    // The machine may be slow to start so many lanes.
    const patient = {
      plugin_timeout: 60,
      plugin_hook_timeout_ms: 30_000,
      plugin_hook_event_timeout_ms: 30_000,
    };
    return { names, cms: await startCms(plugins, { ...config, ...patient, plugin_max_vms: 5 }) };
  }

  test('twenty plugins with three clients each, and content writes, share 25 connections', async () => {
    const { name, keys } = await rent({ role: 'CONNECTION LIMIT 25' });
    const { cms, names } = await startMany(20, { ...keys, db_max_connections: 25 });
    expect(await crowd(cms, names, 10)).toEqual([]);
    const counts = names.map((plugin) => `SELECT number FROM plugin_${plugin}._kv`).join(' UNION ');
    expect(await admin(counts, name)).toEqual([{ number: 30 }]);
    expect(JSON.stringify(cms.logs)).not.toContain('too many connections');
    const held = `SELECT DISTINCT application_name AS name FROM pg_stat_activity WHERE usename = '${name}' ORDER BY 1`;
    await expect
      .poll(() => admin(held))
      .toEqual([{ name: 'modula host' }, { name: 'modula listener' }]);
  }, 180_000);

  test('all wait their turn at a server that has fewer than it was thought to', async () => {
    const { keys } = await rent({ role: 'CONNECTION LIMIT 8' });
    const { cms, names } = await startMany(5, { ...keys, db_max_connections: 100 });
    expect(await crowd(cms, names, 10)).toEqual([]);
    expect(JSON.stringify(cms.logs)).toContain('PostgreSQL has no connection to spare (too many');
  }, 180_000);
});
