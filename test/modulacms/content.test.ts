import { beforeAll, describe, expect, test } from 'vitest';
import { startCms, type Cms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { INSTALLER_CONFIG } from './installer-config.js';

const GUARD = `
  plugin_info = {name = "guard", version = "1", description = "test", content_access = {content_data = {"read", "write"}}}
  hooks.on("before_read", "content_data", function(data)
    if data.query.show then return {status = 200, json = {data.slug, data.path}} end
    if data.slug == "/premium" or data.slug == "members" then return {status = 402} end
  end)
  local function check(data)
    if data.path == "/reserved" then hooks.reject("reserved: " .. data.slug) end
    if data.datatype_id == "banned" then hooks.reject("banned type") end
    if data.title == "fill" then data.slug = "filled" end
  end
  hooks.on("before_create", "content_data", check, {writes = {"slug"}})
  hooks.on("before_update", "content_data", check, {writes = {"slug"}})
  hooks.on("after_update", "content_data", function(data) kv.set(data.id, {data._previous.path, data.path}) end)
  http.handle("GET", "/moved", function(req) return {json = kv.get(req.query.id) or {}} end)
  http.handle("POST", "/list", function(req) return {json = assert(content.list("content_data", {where = req.json}))} end)
  http.handle("POST", "/create", function(req) return {json = assert(content.create("content_data", req.json))} end)`;

function clientOf(server: () => Cms) {
  return {
    publish: (slug: string, title = slug) =>
      server().createContent({ slug, title, status: 'published' }),
    read: (path: string) => server().get(`/api/v1/content${path}`, { token: null }),
    put: (body: object) => server().request('PUT', '/api/v1/contentdata/', { body }),
    plugin: async (route: string, body: object) =>
      (await server().post(`/api/v1/plugins/guard/${route}`, body)).json,
  };
}

describe.each(DRIVERS)('on %s', (db_driver) => {
  describe('by default', () => {
    let cms: Cms;
    const { publish, read, put, plugin } = clientOf(() => cms);
    beforeAll(async () => {
      cms = await startCms({ guard: GUARD }, { db_driver });
      for (const slug of ['/premium', 'members', '/about', 'news/today', '/twin', 'twin', ''])
        await publish(slug);
    });

    test('the log says where the console is, and holds no secret', async () => {
      const log = JSON.stringify(cms.logs);
      expect(log).toContain(`the console is at ${cms.url}/admin/;`);
      expect(log).not.toContain(cms.token);
      expect((await cms.get('/admin/')).status).toBe(200);
    });

    test.each([
      ['/about', '/about', '/about'],
      ['//about', '/about', '/about'],
      ['/news/today', 'news/today', '/news/today'],
      ['/%2Fnews%2Ftoday', 'news/today', '/news/today'],
      ['/twin', 'twin', '/twin'],
      ['//twin', '/twin', '/twin'],
    ])('%s delivers the row stored as %s, and hooks see that', async (url, slug, path) => {
      expect((await read(url)).json.slug).toBe(slug);
      expect((await read(`${url}?show=1`)).json).toEqual([slug, path]);
    });

    test.each(['premium', 'members'])('no spelling of %s gets past its guard', async (name) => {
      const statuses = (urls: string[]): Promise<number[]> =>
        Promise.all(urls.map(async (url) => (await read(url)).status));
      const found = ['/', '//', '///', '/%2F', '/%2f/'].map((start) => start + name);
      expect(await statuses(found)).toEqual(found.map(() => 402));
      const others = [`/${name}/`, `/${name}%2F`, `/%252F${name}`, `/${name.toUpperCase()}`];
      expect(await statuses(others)).toEqual(others.map(() => 404));
    });

    test('with no row, the slug has no slash', async () => {
      expect((await read('//nothing?show=1')).json).toEqual(['nothing', '/nothing']);
    });

    test('the home page is the row stored as "/", never one without a slug', async () => {
      expect((await read('/')).status).toBe(404);
      await publish('/', 'Home');
      for (const url of ['', '/', '//']) expect((await read(url)).json.title).toBe('Home');
    });

    test('write hooks get one path for every spelling', async () => {
      for (const slug of ['reserved', '/reserved', '//reserved'])
        expect((await publish(slug)).json.error.message).toBe(`reserved: ${slug}`);
      const { id } = (await publish('old')).json;
      expect((await put({ id, slug: '/new' })).json).not.toHaveProperty('path');
      await expect
        .poll(async () => (await cms.route(`guard/moved?id=${id}`)).json)
        .toEqual(['/old', '/new']);
    });

    test.each([
      ['about', ['/about']],
      ['/members', ['members']],
      ['twin', ['/twin', 'twin']],
      ['', ['']],
    ])('content.list finds the slug %j in either form', async (slug, slugs) => {
      expect(await plugin('list', { slug })).toMatchObject(slugs.map((one) => ({ slug: one })));
    });

    test('a page is a bare list', async () => {
      expect((await cms.get('/api/v1/contentdata?limit=1&offset=1')).json).toMatchObject([
        { slug: 'members' },
      ]);
    });

    test('datatype_id and route_id are kept, shown to hooks and found', async () => {
      const ids = { datatype_id: 'D1', route_id: 'R1' };
      const tree = { parent_id: null, first_child_id: null, next_sibling_id: '' };
      const { json: row } = await cms.createContent({ ...ids, ...tree, date_created: 'now' });
      expect((await put({ ...row, title: 'whole row' })).json).toMatchObject(ids);
      expect((await put({ id: row.id, route_id: null })).status).toBe(200);
      expect(await plugin('list', { datatype_id: 'D1' })).toMatchObject([{ title: 'whole row' }]);
      expect((await cms.get(`/api/v1/contentdata/?q=${row.id}`)).json).toMatchObject({
        datatype_id: 'D1',
        route_id: null,
      });
      expect(await plugin('create', { route_id: 'R2' })).toMatchObject({ route_id: 'R2' });
      expect((await cms.createContent({ datatype_id: 'banned' })).status).toBe(422);
    });

    test('a field of the client’s own is accepted and not stored', async () => {
      const { status, json } = await cms.createContent({ title: 'own', colour: 'red' });
      expect([status, json.title, json.colour]).toEqual([201, 'own', undefined]);
      expect((await put({ ...json, colour: 'blue' })).status).toBe(200);
    });

    test.each([
      [{ parent_id: 'P1' }, 'cannot store "parent_id";'],
      [
        { publish_at: '2030-01-01T00:00:00Z', root_id: 'R' },
        'cannot store "publish_at", "root_id";',
      ],
      [{ route_id: 5 }, 'route_id must be a string'],
      [{ datatype_id: 'x'.repeat(101) }, 'datatype_id is longer than 100'],
    ])('a field that cannot be kept is refused by name: %#', async (fields, words) => {
      const before = await cms.content();
      for (const { status, json } of [
        await cms.createContent(fields),
        await put({ ...before[0], ...fields }),
      ])
        expect([status, json.error]).toEqual([400, expect.stringContaining(words)]);
      expect(await cms.content()).toEqual(before);
    });
  });

  describe(`with the installer's config and content_api = "modulacms"`, () => {
    let cms: Cms;
    const { publish, read, put, plugin } = clientOf(() => cms);
    beforeAll(async () => {
      const own = { port: '127.0.0.1:0', ssh_port: '', db_driver, content_api: 'modulacms' };
      const config: Record<string, unknown> = { ...INSTALLER_CONFIG, ...own };
      delete config.db_url;
      cms = await startCms({ guard: GUARD }, config);
      for (const slug of ['premium', '/b', '//c']) await publish(slug);
    });

    test('any field that cannot be kept is refused by name', async () => {
      const { status, json } = await cms.createContent({ titel: null });
      expect([status, json.error]).toEqual([400, expect.stringContaining('cannot store "titel";')]);
    });

    test('limit or offset gives a page with its total, as the SDK expects', async () => {
      const page = async (query: string) => (await cms.get(`/api/v1/contentdata${query}`)).json;
      const rows = await page('');
      expect(rows).toMatchObject([{ slug: '/premium' }, { slug: '/b' }, { slug: '/c' }]);
      expect([
        await page('?limit=1&offset=1'),
        await page('?offset=2'),
        await page('?limit=0&offset=0'),
      ]).toEqual([
        { data: [rows[1]], total: 3, limit: 1, offset: 1 },
        { data: [rows[2]], total: 3, limit: 50, offset: 2 },
        { data: [], total: 3, limit: 0, offset: 0 },
      ]);
    });

    test('every slug that a plugin sees starts with a slash', async () => {
      expect((await read('/premium')).status).toBe(402);
      expect((await read('/nothing?show=1')).json).toEqual(['/nothing', '/nothing']);
      expect((await publish('reserved')).json.error.message).toBe('reserved: /reserved');
      const { json: filled } = await publish('', 'fill');
      expect(filled.slug).toBe('/filled');
      expect((await put({ id: filled.id, title: '', slug: '' })).json.slug).toBe('');
      expect((await plugin('create', { slug: 'made' })).slug).toBe('/made');
    });
  });
});
