// What is special to Strapi. One start serves all the tests.
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { newPage as newTab } from '../../browser/browser.js';
import { runCli, tempFolder } from '../../support/cms.js';
import { DRIVERS } from '../../support/databases.js';
import { CONFIG, FILES } from './project.js';
import { ADMIN_TOKEN, bearer, openStrapi, PASSWORD } from './site.js';

const PAGE = 'api::page.page';
const EDITOR = `/content-manager/collection-types/${PAGE}`;
const DEEP = {
  owner: true,
  logo: true,
  zone: { on: { 'parts.section': { populate: { links: { populate: ['owner'] } } } } },
};

let site;
let visitor;

const request = (method, path, headers, body) => site.host.request(method, path, { headers, body });
const route = async (path, body = {}) =>
  (await site.admin('POST', `/api/v1/plugins/watch/${path}`, body)).json;
const content = (method, ...args) => route(`content/${method}`, args);
const inCode = (calls, more) => request('POST', '/test/documents', {}, { calls, ...more });
const pages = async (action, params) => (await inCode([[PAGE, action, params]])).json[0];
const stored = (documentId, params) => pages('findOne', { documentId, populate: DEEP, ...params });
const newPage = async (data, params) => (await pages('create', { data, ...params })).documentId;

/** The events since the last call. */
async function events() {
  await site.create({ title: 'marker' });
  const seen = [];
  await expect
    .poll(async () => (seen.push(...Object.values((await route('seen')).seen)), seen.at(-1)?.title))
    .toBe('marker');
  return seen.slice(0, -1);
}

const story = async () =>
  (await events()).map((data) =>
    [data._event.slice(6), data._locale, data._previous?.status, data.status]
      .filter(Boolean)
      .join(' '),
  );

function expectRefusal({ status, json }, message) {
  expect([status, json.error.message]).toEqual([422, message]);
}

async function inTwoLocales(data, params) {
  const documentId = await newPage({ title: 'English', ...data }, params);
  await pages('update', { documentId, locale: 'fr', data: { title: 'Français' }, ...params });
  await events();
  return documentId;
}

beforeAll(async () => {
  site = await openStrapi(DRIVERS.at(-1), { folder: tempFolder(), config: CONFIG }, FILES);
  await site.start();
  await site.admin('POST', '/i18n/locales', { code: 'fr', name: 'French', isDefault: false });
  const account = {
    username: 'hidden@example.com',
    email: 'hidden@example.com',
    password: PASSWORD,
  };
  visitor = (await request('POST', '/api/auth/local/register', {}, account)).json;
});

describe('hooks', () => {
  beforeEach(async () => {
    await route('ban', { title: 'nothing' });
    await events();
  });

  test("a rejection comes in Strapi's envelope, and is not logged as a fault", async () => {
    expect((await site.rest('POST', 'pages', { title: 'forbidden' })).json).toEqual({
      data: null,
      error: {
        status: 422,
        name: 'HookError',
        message: 'no before_create in en',
        details: { code: 'NO_WAY', plugin: 'watch', details: { field: 'title' } },
      },
    });
    expect(site.host.output).not.toContain('no before_create');
  });

  test('they see defaults and stored types, and no private field, password or relation at any depth', async () => {
    const link = { label: 'a', key: 'hidden', owner: visitor.user.id };
    const zone = [{ __component: 'parts.section', heading: 'h', links: [link] }];
    const secrets = { note: 'hidden', memo: 'hidden', pin: 'hidden', owner: visitor.user.id };
    const { json } = await site.admin('POST', EDITOR, {
      ...{ title: 'count', due: '2031-02-03T04:05:06+01:00', extra: { a: [1] }, zone },
      ...secrets,
    });
    const id = json.data.documentId;
    const some = { id: expect.any(Number) };
    const row = {
      ...{ id, status: 'draft', title: 'count', slug: id, views: 8, extra: { a: [1] } },
      ...{ createdAt: json.data.createdAt, updatedAt: json.data.updatedAt },
      due: '2031-02-03T03:05:06.000Z',
      zone: [{ ...zone[0], ...some, links: [{ ...some, label: 'a' }] }],
    };
    expect(await events()).toEqual([
      {
        ...row,
        ...{ _table: 'pages', _event: 'after_create', _event_id: expect.any(String) },
        path: `/${id}`,
        _locale: 'en',
        _user: { id: 'admin:1', name: 'Ada Byron', role: 'admin' },
      },
    ]);
    expect((await content('get', 'pages', id)).result).toEqual(row);
    expect(await stored(id)).toMatchObject({ note: 'hidden', owner: { id: visitor.user.id } });
  });

  test('components that a hook edits, moves and drops keep their hidden fields', async () => {
    const owner = visitor.user.id;
    const links = ['a', 'drop', 'b'].map((label) => ({ label, key: `hidden ${label}`, owner }));
    const linksOf = async (id, params) =>
      (await stored(id, params)).zone[0].links.map((link) => [link.label, link.key, link.owner.id]);
    const [a, b] = [
      ['A', 'hidden a', owner],
      ['B', 'hidden b', owner],
    ];
    const documentId = await newPage({
      title: 'tidy',
      zone: [{ __component: 'parts.section', links }],
    });
    expect(await linksOf(documentId)).toEqual([b, a]);
    // The hook reverses the list at every write.
    await pages('update', { documentId, data: { views: 1 } });
    expect(await linksOf(documentId)).toEqual([a, b]);
    await pages('publish', { documentId });
    expect(await linksOf(documentId, { status: 'published' })).toEqual([b, a]);
    const copy = await pages('clone', { documentId, populate: DEEP });
    expect(await linksOf(copy.documentId)).toEqual([a, b]);
    expect(copy.entries[0].zone[0].links[0].label).toBe('A');
    expect(await linksOf(documentId)).toEqual([b, a]);
  });

  test("so does a shared component that a hook edits in a document's new locale", async () => {
    const documentId = await newPage({ title: 'one', logo: { label: 'a', key: 'hidden' } });
    await pages('update', { documentId, locale: 'fr', data: { title: 'logo' } });
    for (const locale of ['en', 'fr'])
      expect((await stored(documentId, { locale })).logo).toMatchObject({
        label: 'EDITED',
        key: 'hidden',
      });
  });

  test("each of the editor's actions is one event, or two for a publication", async () => {
    const id = (await site.admin('POST', EDITOR, { title: 'one' })).json.data.documentId;
    const act = async (method, path, body = {}) => {
      expect((await site.admin(method, `${EDITOR}/${path}`, body)).status).toBeLessThan(300);
      return story();
    };
    expect(await story()).toEqual(['create en draft']);
    expect(await act('POST', `${id}/actions/publish`, { title: 'two' })).toEqual([
      'update en draft draft',
      'update en draft published',
      'publish en draft published',
    ]);
    for (const status of ['draft', 'published'])
      expect((await stored(id, { status })).due).toBe('2030-01-01T00:00:00.000Z');
    expect(await act('PUT', id, { title: 'three' })).toEqual(['update en draft draft']);
    expect(await act('POST', `${id}/actions/discard`)).toEqual(['update en draft draft']);
    expect(await act('PUT', `${id}?locale=fr`, { title: 'un' })).toEqual(['create fr draft']);
    expect(await act('POST', `clone/${id}`, { title: 'copy' })).toEqual(['create en draft']);
    expect(await act('POST', `${id}/actions/unpublish`)).toEqual(['update en published draft']);
    expect(await act('DELETE', `${id}?locale=*`)).toEqual(['delete en draft', 'delete fr draft']);
  });

  test('a REST update is also a publication, unless it only changes what is live', async () => {
    const id = await newPage({ title: 'one' });
    await events();
    const put = (query) => site.rest('PUT', `pages/${id}${query}`, { views: 1 }).then(story);
    expect(await put('')).toEqual(['update en draft published', 'publish en draft published']);
    expect(await put('')).toEqual(['update en published published']);
    expect(await put('?status=draft')).toEqual(['update en draft draft']);
    expect(await put('')).toEqual([
      'update en published published',
      'publish en published published',
    ]);
  });

  test('a guard holds for every locale of a call, in each way to name them', async () => {
    const documentId = await inTwoLocales({}, { status: 'published' });
    await route('ban', { title: 'Français' });
    for (const locale of ['fr', '*', ['en', 'fr'], { $in: ['en', 'fr'] }]) {
      for (const [action, event] of Object.entries({
        publish: 'update',
        unpublish: 'update',
        discardDraft: 'update',
        clone: 'create',
        delete: 'delete',
      })) {
        // Only a locale that is named plainly is known to have had its draft replaced.
        if (action === 'discardDraft' && locale.$in) continue;
        const answer = await inCode([[PAGE, action, { documentId, locale }]]);
        expectRefusal(answer, `no before_${event} in fr`);
      }
    }
    expect(await story()).toEqual([]);
    expect(
      await pages('count', { filters: { documentId }, locale: '*', status: 'published' }),
    ).toBe(2);
  });

  test('a shared field is judged and reported in the locales that Strapi copies it to', async () => {
    const id = await inTwoLocales({ brand: 'old' });
    const put = (brand) => site.rest('PUT', `pages/${id}?status=draft`, { brand });
    expectRefusal(await put('local'), 'no before_update in fr');
    expect((await stored(id)).brand).toBe('old');
    await put('new');
    expect(
      (await events()).map((data) => [data._locale, data._previous.brand, data.brand]),
    ).toEqual([
      ['en', 'old', 'new'],
      ['fr', 'old', 'new'],
    ]);
  });

  test('a value that a lifecycle makes, or a discarded draft brings back, is judged too', async () => {
    const documentId = await newPage({ title: 'old' }, { status: 'published' });
    await pages('update', { documentId, data: { title: 'new' } });
    await route('ban', { title: 'old' });
    await events();
    const data = { title: 'rot:old' };
    expectRefusal(await site.rest('POST', 'pages', data), 'no before_create in en');
    expectRefusal(await site.rest('PUT', `pages/${documentId}`, data), 'no before_update in en');
    const discard = await site.admin('POST', `${EDITOR}/${documentId}/actions/discard`, {});
    expectRefusal(discard, 'no before_update in en');
    // Code that swallows the refusal cannot commit the row either.
    const swallowed = await inCode([[PAGE, 'update', { documentId, data }]], {
      ignoreErrors: true,
    });
    expectRefusal(swallowed, 'no before_update in en');
    expect([(await stored(documentId)).title, await story()]).toEqual(['new', []]);
  });

  test('a second run edits no value twice, even beside one that a lifecycle made', async () => {
    const documentId = await newPage({ title: 'nested', extra: { made: '?', runs: 0 } });
    expect((await stored(documentId)).extra).toEqual({ made: 'late', runs: 1 });
  });

  test('code that catches a refusal made before the write keeps the rest of its transaction', async () => {
    const calls = ['forbidden', 'fine'].map((title) => [PAGE, 'create', { data: { title } }]);
    expect((await inCode(calls, { ignoreErrors: true })).json).toMatchObject([
      null,
      { title: 'fine' },
    ]);
    expect(await story()).toEqual(['create en draft']);
  });

  test('a bulk action fires for each document, and one refusal undoes it all', async () => {
    const titles = Array.from({ length: 12 }, (_, at) => `bulk ${at}`);
    const made = await inCode(titles.map((title) => [PAGE, 'create', { data: { title } }]));
    const documentIds = made.json.map(({ documentId }) => documentId);
    const bulk = (action) => site.admin('POST', `${EDITOR}/actions/bulk${action}`, { documentIds });
    await events();
    for (const [action, event, fired] of [
      ['Publish', 'update', ['update en draft published', 'publish en draft published']],
      ['Unpublish', 'update', ['update en published draft']],
      ['Delete', 'delete', ['delete en draft']],
    ]) {
      await route('ban', { title: 'bulk 5' });
      expectRefusal(await bulk(action), `no before_${event} in en`);
      expect(await story()).toEqual([]);
      await route('ban', { title: 'nothing' });
      expect((await bulk(action)).json).toEqual({ count: 12 });
      expect(await story()).toEqual(titles.flatMap(() => fired));
    }
  });

  test('writes to one document at the same time each see the one before', async () => {
    const id = await newPage({ title: 'count', views: 0 });
    const put = () => site.rest('PUT', `pages/${id}?status=draft`, { title: 'count' });
    await Promise.all(Array.from({ length: 8 }, put));
    expect((await stored(id)).views).toBe(9);
  });

  test('a type without drafts is published, and its own status is own_status', async () => {
    const { data } = (await site.rest('POST', 'orders', { status: 'new' })).json;
    expect(data.status).toBe('open');
    await content('update', 'orders', data.documentId, { own_status: 'paid' });
    expect(await events()).toMatchObject([
      { _event: 'after_create', status: 'published', own_status: 'open', _user: { role: 'token' } },
      { _event: 'after_update', status: 'published', own_status: 'paid' },
    ]);
    const { result } = await content('list', 'orders', { where: { own_status: 'paid' } });
    expect(result).toMatchObject([{ id: data.documentId }]);
    expect((await content('unpublish', 'orders', data.documentId)).problem).toContain('no drafts');
  });

  test('a hook that edits status fails, since Strapi could not store that', async () => {
    expect(
      (await site.rest('POST', 'pages?status=draft', { title: 'promote' })).json.error,
    ).toMatchObject({
      details: { code: 'HOOK_FAILED' },
    });
    await expect.poll(() => site.host.output).toContain('on Strapi a hook cannot change status');
  });

  test('a single type has hooks, and only ever one document', async () => {
    const put = (title) => site.rest('PUT', 'home', { title });
    expectRefusal(await put('forbidden'), 'no before_create in nil');
    await put('one');
    expectRefusal(await put('forbidden'), 'no before_update in nil');
    expect((await content('create', 'homes', { title: 'two' })).problem).toContain('single type');
    await site.rest('DELETE', 'home');
    expect(await story()).toEqual(['create published', 'delete published']);
  });
});

describe('content', () => {
  test('it reads and writes one locale, which must exist', async () => {
    const id = await inTwoLocales();
    const fr = { locale: 'fr' };
    expect((await content('publish', 'pages', id, fr)).result).toMatchObject({
      title: 'Français',
      status: 'published',
    });
    expect((await content('get', 'pages', id)).result).toMatchObject({ status: 'draft' });
    for (const locale of ['de', '*'])
      expect((await content('delete', 'pages', id, { locale })).problem).toContain('no locale');
    await content('delete', 'pages', id);
    expect((await content('list', 'pages', { where: { id }, ...fr })).result).toHaveLength(1);
    expect((await content('update', 'pages', id, { title: 'Again' })).result).toMatchObject({
      id,
      status: 'draft',
    });
  });

  test("an update never puts an editor's unfinished draft live", async () => {
    const documentId = await newPage({ title: 'live' }, { status: 'published' });
    await pages('update', { documentId, data: { title: 'unfinished' } });
    expect((await content('update', 'pages', documentId, { views: 1 })).result).toMatchObject({
      status: 'draft',
      title: 'unfinished',
    });
    expect(await stored(documentId, { status: 'published' })).toMatchObject({ title: 'live' });
    const drafts = await content('list', 'pages', { status: 'draft', where: { id: documentId } });
    expect(Object.values(drafts.result)).toEqual([]);
  });

  test('a component that was read can be written back, but not its hidden fields', async () => {
    const data = { title: 'live', logo: { label: 'a', key: 'hidden' } };
    const id = await newPage(data, { status: 'published' });
    const { logo } = (await content('get', 'pages', id)).result;
    await content('update', 'pages', id, { logo: { ...logo, label: 'b' } });
    expect((await stored(id, { status: 'published' })).logo).toMatchObject({
      label: 'b',
      key: 'hidden',
    });
    for (const [fields, problem] of [
      [{ logo: { ...logo, key: 'x' } }, 'no field "key"'],
      [{ logo: 'text' }, '"logo" must be a table'],
      [{ zone: [{ label: 'a' }] }, '__component is one of'],
      [{ note: 'x' }, 'no field "note"'],
      [{ updatedAt: '2020-01-01' }, 'updatedAt cannot be set'],
      [{ views: 'many' }, 'views must be a `number`'],
    ])
      expect((await content('update', 'pages', id, fields)).problem).toContain(problem);
    expect((await content('list', 'pages', { order_by: 'zone' })).problem).toContain('"zone"');
    expect((await content('list', 'up_users')).problem).toContain('no content type');
  });
});

describe('sign-in', () => {
  const asConsole = (cookie, headers = { 'sec-fetch-site': 'same-origin' }) =>
    request('GET', '/admin/api/v1/admin/me', { cookie, ...headers });

  test('only a Super Admin or the admin token may change things', async () => {
    const statuses = async (headers) => [
      (await request('GET', '/api/v1/plugins/watch/private', headers)).status,
      (await request('GET', '/api/v1/admin/plugins', headers)).status,
      (await request('POST', '/api/v1/admin/plugins/watch/reload', headers)).status,
    ];
    expect(await statuses(bearer(ADMIN_TOKEN))).toEqual([200, 200, 200]);
    expect(await statuses((await site.panelUser('strapi-author')).headers)).toEqual([
      200, 403, 403,
    ]);
    expect(await statuses(site.apiHeaders)).toEqual([200, 403, 403]);
    for (const headers of [await site.apiToken('read-only'), bearer(visitor.jwt), bearer('wrong')])
      expect(await statuses(headers)).toEqual([401, 401, 401]);

    const editor = await site.panelUser('strapi-editor');
    expect(await statuses(editor.headers)).toEqual([200, 200, 403]);
    expect((await asConsole(editor.cookie)).status).toBe(200);
    await site.admin('PUT', `/admin/users/${editor.id}`, { isActive: false });
    expect(await statuses(editor.headers)).toEqual([401, 401, 401]);
    expect((await asConsole(editor.cookie)).status).toBe(401);
  });

  test("the panel's session counts only from our own pages, and only for the admin API", async () => {
    const { cookie, url } = site;
    expect((await asConsole(cookie, { referer: `${url}/admin/modula/` })).status).toBe(200);
    for (const headers of [
      {},
      { 'sec-fetch-site': 'same-site' },
      { 'sec-fetch-site': 'cross-site', referer: url },
      { origin: 'https://elsewhere.example' },
      { origin: 'null', referer: url },
    ])
      expect((await asConsole(cookie, headers)).status).toBe(401);
    const own = { cookie, 'sec-fetch-site': 'same-origin' };
    expect((await request('GET', '/api/v1/plugins/watch/private', own)).status).toBe(401);
  });

  test("a public route gets none of Strapi's credentials, even those that sign nobody in", async () => {
    const seen = async (headers) =>
      (await request('GET', '/api/v1/plugins/watch/public', headers)).json.headers;
    const cookie = `jwtToken=a; theme=dark; ${site.cookie}; koa.sess=b; strapi_up_refresh=c`;
    for (const token of [visitor.jwt, 'a'.repeat(256)]) {
      const headers = await seen({ cookie, ...bearer(token) });
      expect([headers.cookie, headers.authorization]).toEqual(['theme=dark', undefined]);
    }
    expect((await seen(bearer('its-own'))).authorization).toBe('Bearer its-own');
  });

  test('the command line works with the admin token', async () => {
    const { stdout } = await runCli(['plugin', 'list', '--url', site.url, '--token', ADMIN_TOKEN]);
    expect(stdout).toContain('watch');
  });

  test('the console opens in a browser that is signed in to the panel, until it signs out', async () => {
    const page = await newTab(site.url);
    const data = { email: 'ada@example.com', password: PASSWORD };
    const login = await (await page.request.post(`${site.url}/admin/login`, { data })).json();
    await page.goto(`${site.url}/admin/modula`);
    await page.getByRole('link', { name: 'watch' }).first().click();
    await page.getByRole('button', { name: 'Reload' }).click();
    const audit = async () => (await site.admin('GET', '/api/v1/admin/audit')).text;
    await expect.poll(audit).toContain('Ada Byron');
    await page.request.post(`${site.url}/admin/logout`, { headers: bearer(login.data.token) });
    await page.getByText('Your session has ended').waitFor();
  });
});
