import { once } from 'node:events';
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { beforeAll, describe, expect, test } from 'vitest';
import { listenOn } from '../../src/config/listen-host.js';
import { parseConfig } from '../../src/config/parse.js';
import { prepareCms, runCli, startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { inParallel, SPIN } from '../support/lua.js';
import { childrenOf, isAlive } from '../support/processes.js';
import { inDatabase } from '../support/tokens.js';

describe.each(DRIVERS)('the content API on %s', (db_driver) => {
  let cms;
  beforeAll(async () => {
    cms = await startCms({}, { db_driver });
  });
  const put = (body) => cms.request('PUT', '/api/v1/contentdata/', { body });

  test('a row is created, read, changed, published, archived and deleted', async () => {
    const created = await cms.createContent({ title: 'é😀', slug: 'page' });
    const { id } = created.json;
    const date = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
    expect([created.status, created.json]).toEqual([
      201,
      {
        id,
        content_data_id: id,
        title: 'é😀',
        slug: 'page',
        body: '',
        status: 'draft',
        author_id: 'system',
        revision: 0,
        date_created: date,
        date_modified: date,
        published_at: null,
        datatype_id: null,
        route_id: null,
      },
    ]);
    expect((await cms.get(`/api/v1/contentdata/?q=${id}`)).json).toEqual(created.json);
    expect((await put({ content_data_id: id, body: 'text' })).json).toMatchObject({
      title: 'é😀',
      body: 'text',
      revision: 1,
    });

    const delivered = () => cms.get('/api/v1/content/page', { token: null });
    expect((await delivered()).status).toBe(404);
    for (const [action, status, visible] of [
      ['publish', 'published', 200],
      ['unpublish', 'draft', 404],
      ['publish', 'published', 200],
      ['archive', 'archived', 404],
    ]) {
      expect(
        (await cms.post(`/api/v1/content/${action}`, { content_data_id: id })).json,
      ).toMatchObject({ status, content_data_id: id });
      expect((await delivered()).status).toBe(visible);
    }
    expect((await cms.content())[0].published_at).toEqual(date);
    expect(
      (await cms.request('DELETE', `/api/v1/contentdata/?q=${id}&recursive=true`)).json,
    ).toEqual({ deleted_root: id, total_deleted: 1, deleted_ids: [id] });
    expect((await cms.request('DELETE', `/api/v1/contentdata/?q=${id}`)).status).toBe(404);
  });

  test('of concurrent updates from one revision, one wins', async () => {
    const { json: row } = await cms.createContent({});
    const responses = await inParallel(5, 5, (index) => put({ ...row, title: `${index}` }));
    expect(responses.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409, 409]);
  });

  test.each([
    ['{broken', 400, /not valid JSON/],
    [[], 400, /must be a JSON object/],
    [{ title: 5 }, 400, /title must be a string/],
    [{ title: 'a\0b' }, 400, /NUL/],
    [{ status: 'live' }, 400, /status must be one of/],
    [{ slug: 'x'.repeat(501) }, 400, /longer than 500/],
    [{ body: 'x'.repeat(3_000_000) }, 413, /too large/],
  ])('bad input %# is refused with its cause', async (body, status, message) => {
    expect(await cms.createContent(body)).toMatchObject({
      status,
      json: { error: expect.stringMatching(message) },
    });
  });

  test('viewers read, editors write, and strangers do neither', async () => {
    const tokenOf = async (role) =>
      JSON.parse(
        (
          await runCli([
            'token',
            'create',
            role,
            '--role',
            role,
            '--json',
            '--config',
            cms.configFile,
          ])
        ).stdout,
      ).token;
    const can = async (token) => [
      (await cms.get('/api/v1/contentdata', { token })).status,
      (await cms.post('/api/v1/contentdata', {}, { token })).status,
    ];
    expect(await can(await tokenOf('viewer'))).toEqual([200, 403]);
    expect(await can(await tokenOf('editor'))).toEqual([200, 201]);
    expect(await can(null)).toEqual([401, 401]);
  });

  test('a list that is too large to build is refused, and comes in pages', async () => {
    await inDatabase(cms, (db) =>
      db.execute(
        `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 65)
         INSERT INTO content_data (content_data_id, body) SELECT 'Z' || i, ? FROM n`,
        ['x'.repeat(2 ** 20)],
      ),
    );
    expect(await cms.get('/api/v1/contentdata')).toMatchObject({
      status: 400,
      json: { error: expect.stringContaining('more than 64 MiB') },
    });
    expect((await cms.get('/api/v1/contentdata?limit=2&offset=60')).json).toHaveLength(2);
  });
});

test('a server that cannot write its token file says so, and serves', async () => {
  const cms = await prepareCms();
  // Root may write to any folder, but cannot put a file in the place of one.
  mkdirSync(join(cms.folder, '.plugin-api-token'));
  await expect(cms.listen()).rejects.toThrow('EISDIR');
  await cms.loaded;
  expect(cms.logs.map(({ msg }) => msg).join()).toMatch(/cannot write .*need --token/);
  expect(await cms.stop()).toBe(0);
});

test('SIGTERM answers the request in flight, runs on_shutdown, cleans up and exits 0', async () => {
  const cms = await startCms({
    p: `${SPIN} function on_shutdown() log.info("bye") end http.handle("GET", "/", function() log.info("began") spin(1.5) return {body = "done"} end)`,
  });
  const tokenFile = join(cms.folder, '.plugin-api-token');
  expect([cms.token, statSync(tokenFile).mode & 0o777]).toEqual([
    expect.stringMatching(/^[0-9a-f]{64}$/),
    0o600,
  ]);
  const children = childrenOf(cms.process.pid).map(({ pid }) => pid);
  const response = cms.route('p/');
  await expect.poll(() => cms.logOf('p')).toContain('began');

  // A connection that a browser opened ahead of time holds nothing up.
  const silent = connect(new URL(cms.url).port, '127.0.0.1').on('error', () => undefined);
  const hungUp = once(silent.resume(), 'close').then(() => 'hung up');
  await cms.get('/api/v1/health');

  // As a service manager or Ctrl-C does, to every process.
  for (const pid of children) process.kill(pid, 'SIGTERM');
  const stopped = cms.stop();
  expect(await Promise.race([hungUp, response])).toBe('hung up');
  expect(await stopped).toBe(0);
  expect((await response).text).toBe('done');
  expect(cms.logOf('p').at(-1)).toBe('bye');
  expect([existsSync(tokenFile), children.filter(isAlive)]).toEqual([false, []]);
});

test.each(['plugins', 'cms'])('a database whose %s format is newer is refused', async (part) => {
  const cms = await startCms();
  await cms.stop();
  const db = new Sqlite(join(cms.folder, 'modula.db'));
  db.prepare('UPDATE modula_format SET version = 99 WHERE part = ?').run(part);
  db.close();
  await expect(cms.start()).rejects.toThrow(/exited with 1: .*format version 99.*newer.*upgrade/);
});

test('a port in use and a file that is no database are named', async () => {
  const first = await startCms();
  await expect(startCms({}, { port: new URL(first.url).host })).rejects.toThrow(
    /the port is in use/,
  );
  const cms = await prepareCms();
  writeFileSync(join(cms.folder, 'modula.db'), 'not a database, but long enough to be read as one');
  await expect(cms.start()).rejects.toThrow(/cannot open the database .*modula\.db/);
});

test.each([
  [{}, '127.0.0.1', 8080],
  [{ port: 9000, environment: 'development' }, '127.0.0.1', 9000],
  [{ port: '[::1]:81', environment: 'production' }, '::1', 81],
  [{ environment: 'local-docker' }, '0.0.0.0', 8080],
  [{ environment: 'production', client_site: 'https://cms.example:443/' }, 'cms.example', 8080],
  [{ environment: 'production' }, undefined, 8080],
])('%j listens on %s:%i', (keys, host, port) => {
  expect(listenOn(parseConfig(keys, '.').config)).toEqual({ host, port });
});
