import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { json as readJson } from 'node:stream/consumers';
import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { modula } from '../../../src/adapters/payload/index.js';
import { siteConfig } from '../../../src/adapters/payload/site-config.js';
import { runCli, tempFolder, writePlugin } from '../../support/cms.js';
import { POSTGRES_URL } from '../../support/databases.js';
import { saboteurs } from '../driver.js';
import { Project } from './project.js';

const GUARD = `
  plugin_info = {name = "guard", version = "1", description = "x", content_access = {["*"] = {"read", "write"}}}
  function on_init()
    db.define_table("seen", {columns = {{name = "data", type = "text"}}})
    kv.incr("starts")
  end
  local function guard(data)
    local seo, quote = data.seo or {}, (data.layout or {})[1] or {}
    for _, title in pairs({data.title, seo.title, quote.title}) do
      if title == "forbidden" or title == kv.get("banned") then hooks.reject("not in " .. data._locale, {code = "NO_WAY"}) end
    end
    if data.title == "show" then hooks.reject("shown", {details = data}) end
    if data.title == "hold" then data.status = "draft" end
    if data.title == "long" then data.slug = ("x"):rep(21) end
    if data.title == "mistyped" then data.slug = {1} end
    if data.own_status == "count" then
      data.slug, seo.note = data.slug .. "+", seo.note .. "+"
      if seo.title == "derived" then seo.title = "seen" end
      log.info("judged " .. data.slug)
    end
    if data.title == "rename" then data.filename = "other.txt" end
    if data.title == "edit" then
      data.title, data.slug, data.own_status, data.due = "edited " .. data._locale, data._locale, "mine", 86400
      if data.seo then seo.title, seo.note = "seo " .. data._locale, nil end
      quote.title = "quote " .. data._locale
    end
  end
  for _, event in ipairs({"before_create", "before_update"}) do
    hooks.on(event, "*", guard, {fail = "closed", writes = {"title", "slug", "status", "own_status", "due", "seo", "layout", "filename"}})
  end
  hooks.on("before_publish", "*", function(data) if data.title == "unready" then hooks.reject("unready") end end)
  hooks.on("before_delete", "*", function(data) if data.title == "keep" then hooks.reject("it stays") end end)
  for _, action in ipairs({"create", "update", "delete", "publish"}) do
    hooks.on("after_" .. action, "*", function(data)
      db.upsert("seen", {values = {id = data._event_id, data = json.encode(data)}, conflict_columns = {"id"}, do_nothing = true})
    end)
  end
  http.handle("GET", "/seen", function()
    local all = {}
    for i, row in ipairs(db.query("seen", {order_by = "id", limit = 10000})) do all[i] = json.decode(row.data) end
    return {json = {seen = all, starts = kv.get("starts")}}
  end)
  http.handle("POST", "/ban", function(req) kv.set("banned", req.json.title) return {status = 204} end)
  http.handle("POST", "/content", function(req)
    local result, problem = content[req.json[1]](unpack(req.json, 2))
    return {json = {result = result, problem = problem}}
  end)
  http.handle("POST", "/echo", function(req) return {json = req} end, {public = true})`;

describe('setting up', () => {
  const plugin = modula({ isAdmin: () => false });
  const db = { name: 'postgres' };

  test.each([
    [
      { db: { name: 'mongoose' } },
      "needs Payload's postgresAdapter, and this project has mongoose",
    ],
    [{ db, collections: [{ slug: 'v1' }] }, 'the collection "v1" would hide'],
    [plugin({ db }), 'twice'],
  ])('a config that cannot work is refused: %#', (config, message) => {
    expect(() => plugin(config)).toThrow(message);
  });

  test('there is no default for who is an administrator', () => {
    expect(() => modula({})).toThrow('needs isAdmin');
  });

  test('endpoints below another API route keep their /api', () => {
    const paths = (api) =>
      new Set(plugin({ db, routes: { api } }).endpoints.map(({ path }) => path));
    expect(paths('/cms/api')).toContain('/v1/admin/:rest*');
    expect(paths('/rest')).toContain('/api/v1/admin/:rest*');
  });

  test("Payload's pool becomes a URL, if it can", () => {
    const urlOf = (poolOptions) => siteConfig({ poolOptions }).config.db_url;
    expect(
      urlOf({ host: 'db', database: 'cms', password: 'a&b', ssl: { rejectUnauthorized: false } }),
    ).toBe('postgres:///cms?host=db&password=a%26b&sslmode=no-verify');
    expect(() => urlOf({ ssl: { ca: 'pem' } })).toThrow('set db_driver and db_url');
    const file = join(tempFolder(), 'modula.config.json');
    writeFileSync(file, '{"db_driver": "postgres", "db_url": "postgres://db/cms"}');
    expect(() => siteConfig({}, file)).toThrow('set db_schema');
  });
});

describe.runIf(POSTGRES_URL)('a project with locales, drafts, blocks and a trash', () => {
  let project;

  beforeAll(async () => {
    project = await Project.create(tempFolder());
    cpSync(new URL('site.ts', import.meta.url), join(project.folder, 'payload.config.ts'));
    writePlugin(join(project.folder, 'plugins'), 'guard', GUARD);
    await project.sql('CREATE SCHEMA cms');
    await project.start();
  });

  const send = (...args) => project.request(...args);
  const route = (path, ...rest) => send('POST', `/v1/plugins/guard/${path}`, ...rest);
  const content = async (...args) => (await route('content', args)).json;
  const ban = (title) => route('ban', { title });
  const made = async (path, fields) => {
    const { json } = await send('POST', path, fields);
    expect(json.errors).toBeUndefined();
    return json.doc.id;
  };
  const page = async (id, draft = true) =>
    (await send('GET', `/pages/${id}?locale=all&depth=0&trash=true&draft=${draft}`)).json;
  /** A draft in English and German. */
  const translated = async (en, de, fields) => {
    const id = await made('/pages?draft=true', { title: en, ...fields });
    await send('PATCH', `/pages/${id}?draft=true&locale=de`, { title: de });
    return id;
  };
  const seen = async () => (await send('GET', '/v1/plugins/guard/seen')).json;

  /** The events of all that `work` writes, in short. */
  async function eventsOf(
    work,
    brief = (data) => [data._event.slice(6), data._locale, data.status, data.title].join(' '),
  ) {
    const mark = async () => {
      const id = String(await made('/notes', { slug: 'mark' }));
      let all;
      const find = async () =>
        (all = Object.values((await seen()).seen)).findIndex(
          (data) => data._table === 'notes' && data.id === id,
        );
      await expect.poll(find).not.toBe(-1);
      return all;
    };
    const { length } = await mark();
    await work();
    return (await mark()).slice(length, -1).map(brief);
  }

  test("a refusal has Payload's format", async () => {
    expect(await send('POST', '/notes', { title: 'forbidden' })).toMatchObject({
      status: 422,
      json: {
        errors: [
          { name: 'HookError', message: 'not in en', data: { code: 'NO_WAY', plugin: 'guard' } },
        ],
      },
    });
  });

  test('a refusal is logged without a stack', async () => {
    await expect.poll(() => project.host.output).toContain('not in en');
    expect(project.host.output).not.toContain('asRefusal');
  });

  test('hooks see no private field, and of a related document only its id', async () => {
    const fields = {
      status: 'own',
      secret: 's3cret',
      token: 's3cret',
      memo: 's3cret',
      due: '2030-01-02',
      author: 1,
      links: [{ relationTo: 'users', value: 1 }],
      seo: { title: 'S', secret: 's3cret' },
      layout: [{ blockType: 'quote', title: 'Q', secret: 's3cret', by: 1 }],
    };
    const before = (await send('POST', '/pages', { ...fields, title: 'show' })).json.errors[0].data
      .details;
    const [after] = await eventsOf(
      () => made('/pages?depth=2&select[title]=true', fields),
      (data) => data,
    );
    for (const data of [before, after]) {
      expect(data).toMatchObject({
        status: 'draft',
        own_status: 'own',
        due: '2030-01-02T00:00:00.000Z',
        author: '1',
        links: [{ relationTo: 'users', value: '1' }],
        seo: { title: 'S' },
        layout: [{ id: expect.any(String), blockType: 'quote', title: 'Q', by: '1' }],
        _user: { id: 'users:1', name: 'Ann', role: 'admin' },
      });
      expect(JSON.stringify(data)).not.toMatch(/s3cret|@/);
    }
  });

  const nested = (title) => ({
    seo: { title, note: 'n', secret: 'a' },
    layout: [{ blockType: 'quote', title, secret: 'b', by: 1 }],
  });

  test('an edit keeps the private fields beside it, and the other locales', async () => {
    const id = await made('/pages', { title: 'one', ...nested('one') });
    await send('PATCH', `/pages/${id}?locale=de`, { title: 'edit' });
    const stored = await page(id);
    expect(stored).toMatchObject({
      title: { en: 'one', de: 'edited de' },
      status: 'mine',
      due: '1970-01-02T00:00:00.000Z',
      seo: { title: { en: 'one', de: 'seo de' }, note: null, secret: 'a' },
      layout: [{ title: { en: 'one', de: 'quote de' }, secret: 'b', by: 1 }],
    });
  });

  test('an edit comes before validation, and one of the wrong type fails its hook', async () => {
    expect((await send('POST', '/notes', { title: 'edit' })).json.doc.slug).toBe('en');
    expect((await send('POST', '/pages', { title: 'long', _status: 'published' })).status).toBe(
      400,
    );
    const { json } = await send('POST', '/pages', { title: 'mistyped' });
    expect(json.errors[0].data.plugin).toBe('guard');
    expect(
      (await send('POST', '/pages', { title: 'hold', _status: 'published' })).json.doc._status,
    ).toBe('draft');
  });

  test("a value that a field's own hook derives is judged, and no value is edited twice", async () => {
    const id = await made('/pages', { title: 'a' });
    for (const fields of [{ title: '=forbidden' }, { seo: { title: '=forbidden' } }]) {
      expect((await send('POST', '/pages', fields)).status).toBe(422);
      expect((await send('PATCH', `/pages/${id}?draft=true`, fields)).status).toBe(422);
    }
    expect((await send('POST', '/globals/banner', { title: '=forbidden' })).status).toBe(422);

    const counted = async (slug, title) =>
      page(await made('/pages', { ...nested(title), status: 'count', slug, due: '2030-01-02' }));
    expect(await counted('once', 'plain')).toMatchObject({ slug: 'once+' });
    expect(await counted('twice', '=derived')).toMatchObject({
      slug: 'twice+',
      seo: { title: { en: 'seen' }, note: 'n+', secret: 'a' },
    });
    await expect.poll(() => project.host.output).toContain('judged twice++');
    expect(project.host.output.match(/judged once/g)).toHaveLength(1);
  });

  async function upload(name, fields) {
    const body = new FormData();
    body.set('file', new File(['hello'], name, { type: 'text/plain' }));
    body.set('_payload', JSON.stringify(fields));
    const { headers, host } = project;
    return (await fetch(`${host.url}/api/media`, { method: 'POST', headers, body })).json();
  }

  test('an upload has hooks, and no plugin can change what says where its file is', async () => {
    let id;
    const events = await eventsOf(
      async () => {
        expect((await upload('no.txt', { title: 'forbidden' })).errors[0].name).toBe('HookError');
        expect((await upload('no.txt', { title: 'rename' })).errors[0].data.plugin).toBe('guard');
        id = String((await upload('a.txt', { title: 'a' })).doc.id);
        await content('update', 'media', id, { title: 'keep' });
      },
      (data) => [data._event, data.title, data.filename, data.filesize].join(' '),
    );
    expect(events).toEqual(['after_create a a.txt 5', 'after_update keep a.txt 5']);
    for (const name of ['filename', 'url', 'mimeType'])
      expect((await content('update', 'media', id, { [name]: 'x' })).problem).toContain(
        `${name} cannot be set`,
      );
    expect((await content('delete', 'media', id)).problem).toContain('it stays');
    expect(readdirSync(join(project.folder, 'media'))).toEqual(['a.txt']);
  });

  test('rich text has no related document, and is private if a field of its blocks is', async () => {
    const tree = (...children) => ({ root: { children: [{ type: 'paragraph', children }] } });
    const card = (fields) => ({ type: 'block', fields: { blockType: 'card', ...fields } });
    const body = (user) =>
      tree({ type: 'relationship', relationTo: 'users', value: user }, card({ by: user }));
    const fields = {
      body: body({ id: 1, email: 'ann@example.com' }),
      closed: tree(card({ rows: [{ secret: 's3cret' }] })),
      opened: tree(card({ secret: 'shared' })),
    };
    const before = (await upload('b.txt', { ...fields, title: 'show' })).errors[0].data.details;
    const [after] = await eventsOf(
      () => upload('b.txt', fields),
      (data) => data,
    );
    for (const data of [before, after, (await content('get', 'media', after.id)).result]) {
      expect(data).toMatchObject({ body: body(1), opened: fields.opened });
      expect(JSON.stringify(data)).not.toMatch(/s3cret|@/);
    }
  });

  test.each([
    { title: { en: 'fine', fr: 'forbidden' } },
    { seo: { title: { fr: 'forbidden' } } },
    { layout: [{ blockType: 'quote', title: { fr: 'forbidden' } }] },
  ])('locale=all gets nothing past a guard: %j', async (fields) => {
    const id = await made('/pages', { slug: 'blank' });
    for (const query of ['locale=all', 'locale=all&draft=true', 'locale=*&draft=true']) {
      expect((await send('POST', `/pages?${query}`, fields)).text).toContain('not in fr');
      // Payload itself drops some of these values from an update.
      await send('PATCH', `/pages/${id}?${query}`, fields);
      expect(JSON.stringify(await page(id))).not.toContain('forbidden');
    }
  });

  test('with locale=all each locale is edited, and the shared fields once', async () => {
    let id;
    const title = { en: 'edit', de: 'edit' };
    const events = await eventsOf(
      async () => (id = await made('/pages?locale=all', { title, ...nested({}) })),
    );
    expect(events).toEqual(['create en draft edited en', 'create de draft edited de']);
    expect(await page(id)).toMatchObject({
      slug: 'en',
      seo: { title: { en: 'seo en', de: 'seo de' }, secret: 'a' },
      layout: [{ title: { en: 'quote en', de: 'quote de' }, secret: 'b' }],
    });
  });

  test('a duplicate, a restored version and a publication are guarded in every locale', async () => {
    const id = await translated('fine', 'later');
    const [version] = (await send('GET', `/pages/versions?where[parent][equals]=${id}&limit=1`))
      .json.docs;
    await ban('later');
    expect((await send('POST', `/pages/${id}/duplicate`)).text).toContain('not in de');
    expect((await send('PATCH', `/pages/${id}`, { _status: 'published' })).text).toContain(
      'not in de',
    );
    await send('PATCH', `/pages/${id}?draft=true&locale=de`, { title: 'unready' });
    for (const query of ['', '?draft=true'])
      expect((await send('POST', `/pages/versions/${version.id}${query}`)).text).toContain(
        'not in de',
      );
    expect((await send('PATCH', `/pages/${id}`, { _status: 'published' })).text).toContain(
      'unready',
    );
    await ban('nothing');
    expect(await eventsOf(() => send('POST', `/pages/versions/${version.id}?draft=true`))).toEqual([
      'update en draft fine',
      'update de draft later',
    ]);
  });

  test('a draft over a published page is no unpublishing, and each locale is published once', async () => {
    const id = await translated('a', 'b');
    const steps = [
      ['', { _status: 'published' }],
      ['?draft=true&autosave=true', { title: 'c' }],
      ['?draft=true&autosave=true', { title: 'd' }],
      ['', { _status: 'draft' }],
    ];
    const events = await eventsOf(
      async () => {
        for (const [query, fields] of steps) await send('PATCH', `/pages/${id}${query}`, fields);
      },
      (data) => `${data._event.slice(6)} ${data.title} ${data._previous.status}>${data.status}`,
    );
    expect(events).toEqual([
      'update a draft>published',
      'publish a draft>published',
      'update b draft>published',
      'publish b draft>published',
      'update c draft>draft',
      'update d draft>draft',
      'update d published>draft',
      'update b published>draft',
    ]);
  });

  test('publishing one locale leaves the drafts of the others alone', async () => {
    const id = await translated('unready', 'fertig');
    const events = await eventsOf(async () =>
      expect(
        (await content('publish', 'pages', String(id), { locale: 'de' })).result,
      ).toMatchObject({
        status: 'published',
        title: 'fertig',
      }),
    );
    expect(events).toEqual(['update de published fertig', 'publish de published fertig']);
    expect((await page(id, false)).title).toEqual({ de: 'fertig' });
  });

  test('an autosave that rewrites its version is guarded', async () => {
    const id = await made('/pages?draft=true', { title: 'a' });
    const save = (fr) =>
      send('PATCH', `/pages/${id}?draft=true&autosave=true&locale=all`, {
        layout: [{ blockType: 'quote', title: { fr } }],
      });
    await save('bien');
    expect((await save('forbidden')).text).toContain('not in fr');
    expect((await page(id)).layout[0].title).toEqual({ fr: 'bien' });
  });

  test('a block that is named only by its id is guarded', async () => {
    const id = await made('/pages', nested('a'));
    const layout = [{ id: (await page(id)).layout[0].id, title: 'forbidden' }];
    expect((await send('PATCH', `/pages/${id}`, { layout })).status).toBe(422);
  });

  test("a write has one event after a failed try, and when the project's hook ends its transaction", async () => {
    const id = await made('/pages', { title: 'a' });
    const events = await eventsOf(async () => {
      await send('POST', `/retry/${id}`);
      await send('PATCH', `/pages/${id}`, { title: 'b', memo: 'stumble' });
    });
    expect(events).toEqual(['update en draft retried', 'update en draft b']);
  });

  test('a document that several requests publish or delete at once has one such event', async () => {
    const draft = await made('/articles?draft=true', { title: 'a' });
    const note = await made('/notes', { title: 'b', slug: 'x' });
    /** Each request has read the document by the time that any may write it. */
    async function together(table, id, ...request) {
      const holder = new pg.Client(project.env.DATABASE_URL);
      await holder.connect();
      await holder.query(`BEGIN; SELECT FROM cms.${table} WHERE id = ${id} FOR UPDATE`);
      const answers = Promise.all([1, 2].map(() => send(...request)));
      const waiting = `SELECT FROM pg_stat_activity
        WHERE datname = current_database() AND wait_event_type = 'Lock'`;
      await expect.poll(() => project.sql(waiting)).toHaveLength(2);
      await holder.end();
      await answers;
    }
    const events = await eventsOf(async () => {
      await together('articles', draft, 'PATCH', `/articles/${draft}`, { _status: 'published' });
      await together('notes', note, 'DELETE', `/notes/${note}`);
    });
    expect(events.sort()).toEqual([
      'delete en published b',
      'publish en published a',
      'update en published a',
      'update en published a',
    ]);
  });

  test('a bulk action refuses some documents, and fires events for the rest', async () => {
    for (const title of ['keep', 'go']) await made('/notes', { title, slug: 'bulk' });
    const all = '/notes?where[slug][equals]=bulk';
    const events = await eventsOf(async () => {
      await ban('keep');
      expect((await send('PATCH', all, { slug: 'bulk' })).json.errors).toMatchObject([
        { message: 'not in en' },
      ]);
      await ban('nothing');
      expect((await send('DELETE', all)).json.errors).toMatchObject([{ message: 'it stays' }]);
    });
    expect(events).toEqual(['update en published go', 'delete en published go']);
    expect((await send('GET', all)).json.docs).toMatchObject([{ title: 'keep' }]);
  });

  test('a bulk action whose events cannot be stored fails whole', async () => {
    for (const sql of saboteurs('postgres', 'modula_cms.modula_events')) await project.sql(sql);
    for (const title of ['first', 'second']) await made('/notes', { title, slug: 'doomed' });
    const all = '/notes?where[slug][equals]=doomed';
    expect((await send('PATCH', all, { slug: 'ROLLBACK' })).status).toBe(500);
    expect((await send('GET', all)).json.totalDocs).toBe(2);
  });

  test('the trash is a delete, and the way back a create', async () => {
    const trash = (id, deletedAt) => send('PATCH', `/pages/${id}?trash=true`, { deletedAt });
    expect((await trash(await translated('fine', 'keep'), '2030-01-01')).text).toContain(
      'it stays',
    );
    const id = await translated('a', 'b');
    const events = await eventsOf(async () => {
      await trash(id, '2030-01-01');
      await trash(id, null);
      expect(await content('delete', 'pages', String(id))).toEqual({ result: true });
      expect((await page(id)).deletedAt).toEqual(expect.any(String));
      expect((await send('DELETE', `/pages/${id}?trash=true`)).status).toBe(200);
    });
    expect(events).toEqual(
      ['delete', 'create', 'delete'].flatMap((action) => [
        `${action} en draft a`,
        `${action} de draft b`,
      ]),
    );
  });

  test('a global has hooks and content, also when a version is restored', async () => {
    const events = await eventsOf(async () => {
      expect((await send('POST', '/globals/banner', { title: 'forbidden' })).status).toBe(422);
      await send('POST', '/globals/banner?draft=true', { title: 'old' });
      await content('update', 'banner', 'banner', { title: 'new' });
      await content('publish', 'banner', 'banner');
    });
    expect(events).toEqual([
      'create en draft old',
      'update en draft new',
      'update en published new',
      'publish en published new',
    ]);
    const [oldest] = (await send('GET', '/globals/banner/versions?sort=id')).json.docs;
    await ban('old');
    expect((await send('POST', `/globals/banner/versions/${oldest.id}`)).status).toBe(422);
    await ban('nothing');
    expect((await content('list', 'banner', { status: 'published' })).result).toMatchObject([
      { id: 'banner', title: 'new' },
    ]);
    expect((await content('delete', 'banner', 'banner')).problem).toContain('is a global');
  });

  test('a global whose table has another name can be saved', async () => {
    const save = (title) => send('POST', '/globals/topFAQs', { title });
    expect(await eventsOf(() => save('a').then(() => save('b')))).toEqual([
      'create en published a',
      'update en published b',
    ]);
  });

  test('the Local API has hooks without a transaction too, and no user', async () => {
    const create = (title) =>
      send('POST', '/local/create', {
        collection: 'notes',
        data: { title, slug: 'x' },
        disableTransaction: true,
      });
    expect((await create('forbidden')).status).toBe(422);
    expect(
      await eventsOf(
        () => create('local'),
        ({ title, _user }) => [title, _user],
      ),
    ).toEqual([['local', undefined]]);
  });

  test("content keeps to one locale, to what plugins may see, and off an editor's draft", async () => {
    const id = String(
      await made('/pages', { title: 'live', slug: 'c', _status: 'published', ...nested('x') }),
    );
    const { result: item } = await content('get', 'pages', id);
    item.layout[0].title = 'y';
    await content('update', 'pages', id, { layout: item.layout, seo: { note: 'm' }, author: '1' });
    await content('update', 'pages', id, { title: 'de' }, { locale: 'de' });
    expect(await page(id, false)).toMatchObject({
      title: { en: 'live', de: 'de' },
      author: 1,
      seo: { title: { en: 'x' }, note: 'm', secret: 'a' },
      layout: [{ title: { en: 'y' }, secret: 'b', by: 1 }],
    });
    expect((await content('get', 'pages', id, { locale: 'fr' })).result.title).toBeUndefined();

    await send('PATCH', `/pages/${id}?draft=true`, { title: 'unfinished' });
    expect((await content('update', 'pages', id, { own_status: 'z' })).result.status).toBe('draft');
    const titles = async (status) =>
      Object.values((await content('list', 'pages', { status, where: { slug: 'c' } })).result).map(
        ({ title }) => title,
      );
    expect([await titles(), await titles('published'), await titles('draft')]).toEqual([
      ['unfinished'],
      ['live'],
      [],
    ]);

    for (const [problem, ...args] of [
      ['no field "secret"', 'update', 'pages', id, { seo: { secret: 'x' } }],
      ['"author" must be the id', 'update', 'pages', id, { author: 'abc' }],
      ['blockType is one of quote', 'update', 'pages', id, { layout: [{ blockType: 'x' }] }],
      ['slug: This field is required', 'create', 'notes', { title: 'x' }],
      ['no locale "all"', 'get', 'pages', id, { locale: 'all' }],
      ['all locales', 'delete', 'pages', id, { locale: 'de' }],
      ['more than one value', 'list', 'pages', { order_by: 'seo' }],
      ['no content type "users"', 'list', 'users'],
    ])
      expect((await content(...args)).problem).toContain(problem);
  });

  test('only an administrator of the panel may change things', async () => {
    const editor = await project.user('users', { role: 'editor' });
    const customer = await project.user('customers', { role: 'admin', name: 'c@example.com' });
    const statuses = async ({ headers }) => [
      (await send('GET', '/v1/admin/plugins', undefined, headers)).status,
      (await send('POST', '/v1/admin/plugins/guard/enable', {}, headers)).status,
    ];
    expect([await statuses(project), await statuses(editor), await statuses(customer)]).toEqual([
      [200, 200],
      [200, 403],
      [403, 403],
    ]);
    expect((await route('echo', {}, customer.headers)).json.user).toEqual({
      id: 'customers:1',
      name: 'customers:1',
      role: 'user',
    });
  });

  test('a console session ends when its user changes', async () => {
    const { id, headers } = await project.user('users', { role: 'admin' });
    const { secret } = (await send('POST', '/v1/admin/console/session', {}, headers)).json;
    const me = async () =>
      (await send('GET', '/v1/admin/me', undefined, { authorization: `Bearer ${secret}` })).status;
    expect(await me()).toBe(200);
    await send('PATCH', `/users/${id}`, { role: 'editor' });
    expect(await me()).toBe(401);
  });

  test("the cookie signs in only from the site's own pages, and no plugin sees a credential", async () => {
    const cookie = `a=1; payload-token=${project.token}`;
    const echo = async (headers) => (await route('echo', {}, headers)).json;
    expect((await echo({ cookie, origin: project.host.url })).user.role).toBe('admin');
    for (const headers of [
      { cookie, origin: 'https://other.example' },
      { cookie, 'sec-fetch-site': 'same-site' },
      { cookie: 'payload-token=expired', authorization: 'JWT expired' },
    ]) {
      const req = await echo(headers);
      expect([req.user, req.headers.cookie, req.headers.authorization]).toEqual([
        undefined,
        undefined,
        undefined,
      ]);
      expect((await send('POST', '/v1/admin/plugins/guard/disable', {}, headers)).status).toBe(401);
    }
    expect((await echo({ cookie: 'a=1', authorization: 'Bearer own' })).headers).toMatchObject({
      cookie: 'a=1',
      authorization: 'Bearer own',
    });
  });

  test("client_ip is the connection's, whatever a header says", async () => {
    const from = (localAddress) =>
      new Promise((resolve, reject) => {
        const options = {
          method: 'POST',
          localAddress,
          headers: { 'x-forwarded-for': '192.0.2.1' },
        };
        httpRequest(`${project.host.url}/api/v1/plugins/guard/echo`, options, (response) =>
          resolve(readJson(response)),
        )
          .on('error', reject)
          .end();
      });
    const addresses = Array.from({ length: 12 }, (_, at) => `127.0.0.${2 + (at % 3)}`);
    const answers = await Promise.all(addresses.map(from));
    expect(answers.map(({ client_ip }) => client_ip)).toEqual(addresses);
  });

  test("the CLI takes Payload's token, and its link opens the console", async () => {
    const { stdout } = await runCli([
      'console',
      '--url',
      project.host.url,
      '--token',
      project.token,
    ]);
    expect(stdout).toContain(`${project.host.url}/api/modula/#link=`);
    expect(await (await fetch(`${project.host.url}/api/modula`)).text()).toContain('console.js');
  });

  test('a script beside the server has hooks, and a migration has none', async () => {
    const write = `for (const title of ['scripted', 'forbidden'])
      await payload.create({ collection: 'notes', data: { title, slug: 'x' } }).catch((error) => console.log(error.message));`;
    writeFileSync(
      join(project.folder, 'seed.ts'),
      `import { getPayload } from 'payload'; import config from './payload.config.js';
       const payload = await getPayload({ config }); ${write}`,
    );
    mkdirSync(join(project.folder, 'migrations'));
    writeFileSync(
      join(project.folder, 'migrations/20300101_000000_seed.ts'),
      `export async function up({ payload }) { ${write} }`,
    );
    // Payload asks before it migrates a database that its development mode has pushed to.
    await project.sql('DELETE FROM cms.payload_migrations');
    const events = await eventsOf(async () => {
      expect((await project.command('run', 'seed.ts')).stdout).toContain('not in en');
      expect((await project.command('migrate')).stdout).toContain('run no plugin hooks');
    });
    expect(events).toEqual(['create en published scripted']);
  });

  test('a hot reload keeps the plugins running, and a new collection has hooks', async () => {
    const { starts } = await seen();
    const events = await eventsOf(async () => {
      expect((await send('POST', '/reload')).status).toBe(200);
      expect((await send('POST', '/late', { title: 'forbidden' })).status).toBe(422);
      await content('create', 'late', { title: 'new' });
    });
    expect([events, (await seen()).starts]).toEqual([['create en published new'], starts]);
  });
});
