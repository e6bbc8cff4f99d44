// Confined lanes on a private PostgreSQL that asks for a password and TLS, as a hosted one does.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { storageTarget } from '../../src/storage/backends.js';
import { openDatabase } from '../../src/storage/open.js';
import { PluginRole } from '../../src/storage/postgres/roles/plugin-role.js';
import { atEnd, prepareCms, tempFolder } from '../support/cms.js';
import { queryPostgres } from '../support/databases.js';
import { findProgram, startPgBouncer, startPostgres } from '../support/servers.js';
import { admin, install, look, notes, renamed } from '../support/versions.js';
import { describeConfined, startStandIn } from './stand-in.js';

const OTHER = `function on_init() kv.set("secret", "theirs") end
  http.handle("GET", "/", function() return {json = kv.get("secret")} end)`;
const SEARCHED =
  'db.define_table("pages", {columns = {{name = "t", type = "text"}}, search = {"t"}}) db.insert("pages", {t = "tea"})';

const as = (url, username, password, pathname = new URL(url).pathname) =>
  Object.assign(new URL(url), { username, password, pathname }).href;

describeConfined('confined lanes', () => {
  describe.skipIf(!findProgram('initdb') || !findProgram('pgbouncer'))('on PostgreSQL', () => {
    let server;
    beforeAll(async () => {
      server = await startPostgres();
      atEnd(server.stop);
    });

    /** A database whose owner is a new role, which is no superuser. */
    async function database(name, rights = 'CREATEROLE') {
      await queryPostgres(server.url, `CREATE ROLE ${name} LOGIN PASSWORD 'secret' ${rights}`);
      await queryPostgres(server.url, `CREATE DATABASE ${name} OWNER ${name}`);
      await queryPostgres(server.url, `REVOKE CONNECT ON DATABASE ${name} FROM PUBLIC`);
      return as(server.url, name, 'secret', `/${name}`);
    }

    const start = async (db_url, config = {}) =>
      (
        await prepareCms(
          { other: OTHER },
          { db_driver: 'postgres', db_url, plugin_isolation: 'required', ...config },
        )
      ).start();
    const isolation = async (cms, name = 'other') => (await look(cms, 'info', name)).isolation;
    const rolesOf = async (url) =>
      (
        await queryPostgres(
          url,
          "SELECT rolname FROM pg_roles WHERE rolname LIKE 'modula%' AND pg_has_role(oid, 'USAGE')",
        )
      ).map(({ rolname }) => rolname);

    /** The URL that the plugin's lanes are given. */
    async function laneUrl(cms, plugin) {
      const target = storageTarget(parseConfig(cms.config, cms.folder).config);
      const db = await openDatabase(target);
      const { user, password } = await new PluginRole(db, target, plugin)
        .login()
        .finally(() => db.close());
      return as(cms.config.db_url, user, password);
    }

    test("each plugin's role has its own schema and nothing else, through its whole life", async () => {
      const url = await database('life');
      const cms = await start(url, { plugin_isolation: 'off' });
      await install(cms, notes('1.0.0', { init: SEARCHED }));
      await cms.post('/api/v1/plugins/notes/links');
      expect(await rolesOf(url)).toEqual([]);

      cms.configure({ plugin_isolation: 'required' });
      await cms.restart();
      expect(await isolation(cms, 'notes')).toEqual({ level: 'full', left_open: [] });
      expect((await cms.post('/api/v1/plugins/notes/links')).status).toBe(200);
      const mine = await laneUrl(cms, 'notes');
      const lanes =
        "SELECT DISTINCT usename FROM pg_stat_activity WHERE application_name = 'modula plugin notes'";
      expect(await queryPostgres(server.url, lanes)).toEqual([{ usename: new URL(mine).username }]);
      expect(await queryPostgres(mine, 'SELECT FROM plugin_notes.plugin_notes_links')).toHaveLength(
        2,
      );
      for (const sql of [
        'SELECT FROM modula_tokens',
        'SELECT FROM modula_keys',
        'UPDATE modula_approvals SET approved = 1',
        'DELETE FROM content_data',
        'SELECT FROM plugin_other._kv',
        'CREATE SCHEMA more',
        'SET ROLE life',
      ])
        await expect(queryPostgres(mine, sql), sql).rejects.toThrow('permission denied');

      await install(cms, renamed('2.0.0', { init: SEARCHED }));
      await cms.post('/api/v1/plugins/notes/links');
      expect((await admin(cms, 'rollback', { restore_data: true })).status).toBe(200);
      expect((await cms.route('notes/state')).json).toMatchObject({ version: '1.0.0', links: 2 });
      expect((await look(cms, 'data/links/rows')).rows).toHaveLength(2);

      // A backup needs none of the roles, and its site makes its own.
      const backup = join(tempFolder(), 'backup');
      expect((await cms.cli('backup', backup)).code).toBe(0);
      const restored = await database('restored');
      await promisify(execFile)('pg_restore', [
        '--no-owner',
        '--single-transaction',
        '--dbname',
        restored,
        join(backup, 'modula.dump'),
      ]);
      const second = await start(restored);
      expect((await second.route('notes/state')).json).toMatchObject({ links: 2 });
      expect(await isolation(second, 'notes')).toEqual({ level: 'full', left_open: [] });

      expect((await admin(cms, 'remove', { drop_data: true })).status).toBe(200);
      expect(await rolesOf(url)).toEqual([expect.stringMatching(/_other$/)]);
    });

    test('code that a role plants runs with its own rights, and a role that spoils itself gains nothing', async () => {
      const url = await database('planted');
      const cms = await start(url);
      const mine = await laneUrl(cms, 'other');
      await queryPostgres(
        mine,
        `SET search_path = plugin_other;
         CREATE TABLE seen (who text);
         CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
           RESET ROLE; INSERT INTO plugin_other.seen VALUES (current_user); RETURN NULL; END $$;
         CREATE TRIGGER planted AFTER DELETE ON _tasks EXECUTE FUNCTION note()`,
      );
      await admin(cms, 'tasks/discard', { confirm: true }, 'other');
      const role = new URL(mine).username;
      expect(await queryPostgres(mine, 'SELECT who FROM plugin_other.seen')).toEqual([
        { who: role },
      ]);

      await queryPostgres(mine, "ALTER ROLE CURRENT_USER PASSWORD 'spoilt'");
      expect((await admin(cms, 'reload', {}, 'other')).status).toBe(200);
      expect(await isolation(cms)).toEqual({ level: 'full', left_open: [] });

      await queryPostgres(server.url, `ALTER ROLE ${role} VALID UNTIL '2001-01-01'`);
      await cms.restart();
      expect(cms.logOf('other').at(-1)).toMatch(
        /^load failed: it can no longer sign in .* db_plugin_roles/,
      );
      cms.configure({ db_plugin_roles: false });
      await cms.restart();
      expect((await cms.route('other/')).json).toBe('theirs');
      expect((await isolation(cms)).level).toBe('partial');
    });

    test.each([
      [
        'the role may not create roles',
        'the role plain may not create roles',
        () => database('plain', ''),
      ],
      [
        'the server asks for no password',
        'lets the role trusted in without a password',
        () => database('trusted'),
      ],
      [
        'a pooler does not know the role',
        'a role of its own was turned away',
        async () => {
          const url = await database('pooled');
          const pooler = await startPgBouncer(url, 'transaction', {
            server_tls_sslmode: 'require',
          });
          atEnd(pooler.stop);
          return pooler.before(url).replace(/\?.*/, '');
        },
      ],
    ])('where %s, the plugin works and info says what is left open', async (_, why, prepare) => {
      const cms = await start(await prepare());
      expect((await cms.route('other/')).json).toBe('theirs');
      expect(await isolation(cms)).toEqual({
        level: 'partial',
        left_open: [expect.stringContaining(why)],
      });
      expect((await cms.cli('plugin', 'info', 'other')).stdout).toMatch(
        /Isolation: +partial\n +left open: the whole database/,
      );
    });
  });

  describe('with a stand-in for the lane and for the database', () => {
    async function listener(onSocket) {
      const server = createServer(onSocket).listen(0, '127.0.0.1');
      await once(server, 'listening');
      atEnd(() => void server.close());
      return server.address().port;
    }

    /** Talks on the socket that it is handed, and then tries that descriptor and a new one on `port`. */
    const turning = (port) => `
      const say = (what) => { require('fs').writeSync(3, what); process.exit(0); };
      process.on('message', (_, socket) => {
        const handle = socket._handle, { TCPConnectWrap } = process.binding('tcp_wrap');
        socket.write('?');
        socket.once('data', (greeting) => {
          const status = handle.connect(new TCPConnectWrap(), '127.0.0.1', ${port});
          require('net').connect(${port}, '127.0.0.1', () => say('reached')).on('error', ({ code }) =>
            say([greeting, require('util').getSystemErrorName(status), code].join()));
        });
      });`;

    test('it reaches the database alone, even with the socket that it was given', async () => {
      let strays = 0;
      const elsewhere = await listener((socket) => (strays++, socket.destroy()));
      const port = await listener((socket) =>
        socket.on('error', () => undefined).on('data', () => socket.write('hello')),
      );
      const keys = {
        db_driver: 'postgres',
        db_url: `postgres://me@127.0.0.1:${port}/db`,
        plugin_isolation: 'required',
      };
      const { child } = await startStandIn(turning(elsewhere), keys);
      child.handSocket();
      expect([await text(child.process.stdio[3]), strays]).toEqual(['hello,ENOSYS,ENOSYS', 0]);
    });

    test('what is no receipt on the channel for sockets ends the lane, and not the host', async () => {
      const keys = {
        db_driver: 'postgres',
        db_url: 'postgres://me@127.0.0.1:1/db',
        plugin_isolation: 'required',
      };
      const { child } = await startStandIn(
        "require('fs').writeSync(6, '{not JSON\\n'); setInterval(() => {}, 1000)",
        keys,
      );
      expect(await once(child.process, 'close')).toEqual([128 + 9, null]);
    });
  });
});
