// What holds on every host. Call `conformance` inside a `describe`.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { atEnd, Cms, ROOT, tempFolder, writePlugin } from '../support/cms.js';
import { startUpstream } from '../support/upstream.js';
import type { Driver, OpenDriver } from './driver.js';
import { SITE_PATHS, SITE_PLUGINS, sitePlugins } from './site-plugins.js';

const EXAMPLES = ['validator', 'activity', 'webhook'];
const WRITERS = 6;
const FRONT = 'https://www.example.com';

const WITNESS = `
  plugin_info = {name = "witness", version = "1", description = "Guards, edits and records",
    content_access = {["*"] = {"read", "write"}}, screens = {{name = "form"}}}
  function on_init()
    db.define_table("seen", {columns = {{name = "row_id", type = "text"}, {name = "data", type = "text"}}})
  end
  local function guard(data)
    if data.title == "forbidden" then hooks.reject("that title is forbidden", {code = "NO_WAY"}) end
    if data.body == "shout" then data.body = data.title:upper() end
  end
  for _, action in ipairs({"create", "update"}) do
    hooks.on("before_" .. action, "*", guard, {writes = {"body"}, fail = "closed"})
  end
  hooks.on("before_delete", "*", function(data)
    if data.title == "keep" then hooks.reject("that one stays") end
  end)
  for _, action in ipairs({"create", "update", "delete", "publish"}) do
    hooks.on("after_" .. action, "*", function(data)
      data.body = data.body and (#data.body > 100 and crypto.sha256(data.body) or data.body)
      assert(db.upsert("seen", {values = {id = data._event_id, row_id = data.id, data = json.encode(data)},
        conflict_columns = {"id"}, do_nothing = true}))
      if data.title == "echo" then content.update(data._table, data.id, {body = "echo " .. (data._depth or 0)}) end
    end, {on_create = action == "publish", retries = 3})
  end
  http.handle("GET", "/seen", function()
    local all = {}
    for i, row in ipairs(db.query("seen", {order_by = "id", limit = 10000})) do all[i] = json.decode(row.data) end
    return {json = {seen = all}}
  end)
  http.handle("POST", "/content/{method}", function(req)
    local result, problem = content[req.params.method](unpack(req.json))
    return {json = {result = result, problem = problem}}
  end)
  http.handle("GET", "/map", function(req) return {json = {db.ulid(), req.site_path, req.query.page}} end,
    {public = true, cache = 60})
  http.handle("GET", "/page", function() return {body = "<html><script></script>"} end, {public = true})
  http.handle("POST", "/echo", function(req) return {json = req} end, {public = true})`;

const SCREEN = `function screen(ctx)
  local event = coroutine.yield(tui.form("f", {{name = "text"}}))
  coroutine.yield(tui.text({ctx.user.role .. " " .. event.values.text}))
end`;

/**
 * Returns the running host, for tests of its own. They run after these. With `dates`, the settings
 * that name the host's date fields, comments, search and seo are tried on it too.
 */
export function conformance(open: OpenDriver, dates?: object): () => Driver {
  let host: Driver;
  let directory: string;
  let receiver;

  beforeAll(async () => {
    const folder = tempFolder();
    directory = join(folder, 'plugins');
    writePlugin(directory, 'witness', { 'init.lua': WITNESS, 'screens/form.lua': SCREEN });
    for (const name of EXAMPLES)
      cpSync(join(ROOT, 'plugins', name), join(directory, name), { recursive: true });
    receiver = await startUpstream();
    atEnd(receiver.close);
    const config = {
      plugin_enabled: true,
      plugin_directory: directory,
      plugin_auto_approve: ['witness', ...EXAMPLES, ...SITE_PLUGINS],
      plugin_table_aliases: { content_data: ['articles'] },
      plugin_rate_limit: 1_000_000,
      plugin_request_rate_limit: 1_000_000,
      plugin_request_global_rate: 1_000_000,
      plugin_request_allow_local: true,
      cors_origins: [FRONT],
      plugin_paths: { '/größe.xml': 'witness/map', ...SITE_PATHS },
      plugin_settings: {
        webhook: { url: `${receiver.url}/hook`, secret: 'sixteen-or-more-bytes' },
      },
    };
    host = await open({ folder, config });
    await host.start();
  });

  const request = (method, path, body, headers = host.headers) =>
    Cms.prototype.request.call(host, method, path, { body, headers, token: null });
  const content = async (method, ...args) =>
    (await request('POST', `/api/v1/plugins/witness/content/${method}`, [host.type, ...args])).json;
  const stored = async (id) => (await host.list()).find((row) => row.id === id);
  const titles = async () => (await host.list()).map(({ title }) => title);
  const seen = async () =>
    Object.values((await request('GET', '/api/v1/plugins/witness/seen')).json.seen);
  const eventsOf = async (id) => (await seen()).filter((data) => data.id === id);
  const namesOf = async (id) => (await eventsOf(id)).map(({ _event }) => _event);

  /** The titles of all events, once those of every write so far have come. */
  async function heard() {
    const { id } = await host.create({ title: 'marker' });
    await expect.poll(() => namesOf(id)).toEqual(['after_create']);
    return (await seen()).map(({ title }) => title);
  }

  /** Creates from several clients until `enough` says so, or the host is gone. */
  async function burst(name, enough) {
    const answers = [];
    let sent = 0;
    const writer = async () => {
      while (!enough(answers.length))
        answers.push(await host.create({ title: `${name} ${sent++}` }));
    };
    await Promise.allSettled(Array.from({ length: WRITERS }, writer));
    return answers;
  }

  /** Every row of the burst has exactly one event, and no event is without its row. */
  async function expectEvents(name, answers) {
    const ofBurst = (rows) =>
      rows.flatMap(({ id, title }) => (title?.startsWith(name) ? id : [])).sort();
    const ids = ofBurst(await host.list());
    expect(ids).toEqual(expect.arrayContaining(answers.flatMap(({ id }) => id ?? [])));
    await expect.poll(async () => ofBurst(await seen()), { timeout: 60_000 }).toEqual(ids);
  }

  test('a rejection rolls back, and the client learns why', async () => {
    const { id } = await host.create({ title: 'keep' });
    const refusals = [
      await host.create({ title: 'forbidden' }),
      await host.create({ title: 'forbidden', body: 'text' }, true),
      await host.update(id, { title: 'forbidden' }),
    ];
    for (const { status, text } of refusals) {
      expect(status).toBe(422);
      expect(text).toContain('that title is forbidden');
      expect(text).toContain('NO_WAY');
    }
    expect(await host.remove(id)).toMatchObject({
      status: 422,
      text: expect.stringContaining('that one stays'),
    });
    expect(await titles()).toEqual(['keep']);
    expect(await heard()).toEqual(['keep', 'marker']);
  });

  test('an edit is stored, and a guard sees the fields that an update leaves out', async () => {
    const { id } = await host.create({ title: 'quiet', body: 'shout' });
    expect(await stored(id)).toMatchObject({ title: 'quiet', body: 'QUIET' });
    await host.update(id, { title: 'louder', body: 'text' });
    await host.update(id, { body: 'shout' });
    expect(await stored(id)).toMatchObject({ title: 'louder', body: 'LOUDER' });
  });

  test("a document's life fires each event once, with its user and its old row", async () => {
    const { id } = await host.create({ title: 'life', body: 'one' });
    await host.update(id, { body: 'two' });
    await host.publish(id);
    await host.remove(id);
    await expect
      .poll(async () =>
        (await eventsOf(id)).map((data) => [
          data._event,
          data.status,
          data.body,
          data._previous?.body,
        ]),
      )
      .toEqual([
        ['after_create', 'draft', 'one', undefined],
        ['after_update', 'draft', 'two', 'one'],
        ['after_update', 'published', 'two', 'two'],
        ['after_publish', 'published', 'two', 'two'],
        ['after_delete', 'published', 'two', undefined],
      ]);
    for (const data of await eventsOf(id)) {
      expect(data._table).toBe(host.type);
      expect(data._user).toEqual({
        id: expect.any(String),
        name: expect.any(String),
        role: expect.any(String),
      });
      expect(JSON.stringify(data)).not.toMatch(/@|hidden|password|session/i);
    }
  });

  test('a row that is created as published fires the publish hooks that ask for it', async () => {
    expect((await host.create({ title: 'no body' }, true)).text).toContain('needs a body');
    const { id } = await host.create({ title: 'at once', body: 'text' }, true);
    await expect.poll(() => namesOf(id)).toEqual(['after_create', 'after_publish']);
  });

  test('a rollback or a failed COMMIT fires nothing', async () => {
    expect((await host.create({ title: 'ROLLBACK' })).status).toBeGreaterThanOrEqual(500);
    // Some hosts answer this one as if it had worked.
    await host.create({ title: 'NO COMMIT' });
    for (const found of [await heard(), await titles()])
      expect(found.filter((title) => /ROLLBACK|NO COMMIT/.test(title))).toEqual([]);
  });

  test('a long text in any script reaches the after-hook whole', async () => {
    const body = `ü "\\ ? 語 😀\n`.repeat(2400);
    const { id } = await host.create({ title: 'long', body });
    const hash = Buffer.from(await crypto.subtle.digest('SHA-256', Buffer.from(body))).toString(
      'hex',
    );
    await expect.poll(async () => (await eventsOf(id))[0]?.body).toBe(hash);
  });

  test("content is the host's own API, with its hooks", async () => {
    const { result: made } = await content('create', { title: 'By a plugin', body: 'shout' });
    expect(made).toMatchObject({ status: 'draft', slug: 'by-a-plugin', body: 'BY A PLUGIN' });
    const { id } = made;
    expect(await stored(id)).toMatchObject({ title: 'By a plugin' });
    const live = { status: 'published' };
    const found = async (options) =>
      Object.values((await content('list', { where: { slug: made.slug }, ...options })).result).map(
        (item) => item.id,
      );
    expect([await content('get', id, live), await found(live)]).toEqual([{}, []]);
    expect([await found({}), await found({ status: 'draft' })]).toEqual([[id], [id]]);

    expect((await content('publish', id)).result).toMatchObject({ id, ...live });
    expect((await content('update', id, { body: 'new' })).result).toMatchObject(live);
    expect((await content('get', id, live)).result).toMatchObject({
      title: 'By a plugin',
      body: 'new',
    });
    expect([await found(live), await found({ status: 'draft' })]).toEqual([[id], []]);
    expect((await content('update', id, { title: 'forbidden' })).problem).toContain('forbidden');
    expect((await content('update', id, { secret: 'x' })).problem).toContain('"secret"');
    expect((await content('unpublish', id)).result).toMatchObject({ status: 'draft', body: 'new' });
    expect(await content('get', id, live)).toEqual({});

    expect([await content('delete', id), await content('delete', id)]).toEqual([
      { result: true },
      { result: false },
    ]);
    expect([await content('get', id), await content('get', 'no-such-id')]).toEqual([{}, {}]);
    for (const method of ['publish', 'unpublish'])
      expect((await content(method, id)).problem).toContain('has no document');
    expect((await content('update', id, { body: 'x' })).problem).toContain('has no document');
    await expect
      .poll(async () => (await namesOf(id)).join(' ').replaceAll('after_', ''))
      .toBe('create update publish update update delete');
    for (const { _user } of await eventsOf(id))
      expect(_user).toEqual({ id: 'plugin:witness', name: 'witness', role: 'plugin' });
  });

  test('content.list filters, sorts and pages', async () => {
    for (const title of ['b', 'c', 'a']) await host.create({ title, body: 'sorted' });
    const page = async (options) =>
      (await content('list', { where: { body: 'sorted' }, ...options })).result.map(
        ({ title }) => title,
      );
    expect(await page({})).toEqual(['b', 'c', 'a']);
    expect(await page({ order_by: 'title' })).toEqual(['a', 'b', 'c']);
    expect(await page({ order_by: 'title DESC', limit: 2, offset: 1 })).toEqual(['b', 'a']);
  });

  test('content.list with after misses nothing while documents are deleted', async () => {
    const ids = [];
    for (const title of 'abcde') ids.push((await host.create({ title, body: 'walked' })).id);
    const seen = [];
    for (let page; page?.length !== 0 && seen.length < 10;) {
      const options = { where: { body: 'walked' }, limit: 2, after: seen.at(-1) ?? '' };
      page = (await content('list', options)).result;
      seen.push(...page.map(({ id }) => id));
      if (seen.length === 2) await content('delete', seen[1]);
    }
    expect(seen.toSorted()).toEqual(ids.map(String).toSorted());
  });

  test('a hook that sets itself off is stopped after five writes', async () => {
    const { id } = await host.create({ title: 'echo' });
    const depths = async () => (await eventsOf(id)).map(({ _depth = 0 }) => _depth);
    await expect.poll(depths).toEqual([0, 1, 2, 3, 4, 5]);
    await heard();
    expect([await depths(), (await stored(id)).body]).toEqual([[0, 1, 2, 3, 4, 5], 'echo 4']);
  });

  test("routes, the admin API and the console are there, behind the host's sign-in", async () => {
    const exact = '{ "a":  "é" }';
    const headers = { ...host.headers, 'content-type': 'application/json' };
    const { json: req } = await request('POST', '/api/v1/plugins/witness/echo?q=1', exact, headers);
    expect(req).toMatchObject({ body: exact, query: { q: '1' }, user: { role: 'admin' } });
    for (const secret of Object.values(host.headers))
      expect(JSON.stringify(req)).not.toContain(secret);
    expect((await request('POST', '/api/v1/plugins/witness/echo', {}, {})).status).toBe(200);
    for (const path of ['/api/v1/plugins/witness/seen', '/api/v1/admin/plugins'])
      expect((await request('GET', path, undefined, {})).status).toBe(401);
    expect((await request('GET', '/api/v1/admin/plugins')).text).toContain('witness');
    const page = await request('GET', `${host.consolePath.replace(/\/$/, '')}/`);
    expect([page.status, page.headers['content-type']]).toEqual([
      200,
      expect.stringContaining('html'),
    ]);
  });

  test("a web page's screen is opened, answered, kept alive and freed", async () => {
    const admin = async (method, path, body?) =>
      (await request(method, `/api/v1/admin${path}`, body)).json;
    const inUse = async () =>
      (await admin('GET', '/plugins/witness/info')).lanes.find(({ role }) => role === 'ui').in_use;
    const screen = { screen: 'form', width: 100, height: 16, layout: 'page' };
    const path = `/ui/${(await admin('POST', '/plugins/witness/ui', screen)).session}`;
    const submit = { type: 'submit', id: 'f', values: { text: '日本' } };
    const { state } = await admin('POST', `${path}/events`, submit);
    expect(state.view.cells[0].widget.lines).toEqual([{ text: 'admin 日本' }]);
    expect([await admin('POST', `${path}/heartbeat`, {}), await inUse()]).toEqual([{}, 1]);
    await admin('DELETE', path);
    expect(await inUse()).toBe(0);
  });

  test('the validator, activity and webhook examples run unchanged', async () => {
    expect((await host.create({ title: ' ' })).text).toContain('title is required');
    const { id } = await host.create({ title: 'Crème Brûlée' });
    expect((await stored(id)).slug).toBe('creme-brulee');
    expect((await host.publish(id)).text).toContain('needs a body');
    await host.update(id, { body: 'Sweet' });
    expect((await host.publish(id)).status).toBeLessThan(300);

    const actions = ['create', 'publish', 'update', 'update'];
    const feed = async () => (await request('GET', '/api/v1/plugins/activity/feed')).json.entries;
    await expect
      .poll(async () =>
        (await feed()).flatMap((one) => (one.row_id === id ? one.action : [])).sort(),
      )
      .toEqual(actions);
    const posted = () =>
      receiver.seen.map(({ body }) => JSON.parse(body)).filter((one) => one.content.id === id);
    await expect
      .poll(() =>
        posted()
          .map(({ action }) => action)
          .sort(),
      )
      .toEqual(actions);
    expect(posted().find(({ action }) => action === 'publish').content).toEqual({
      id,
      title: 'Crème Brûlée',
      slug: 'creme-brulee',
      status: 'published',
    });
  });

  test("cors_origins, and not the host's rule, says who may call a route", async () => {
    const echo = '/api/v1/plugins/witness/echo';
    const asks = { 'access-control-request-method': 'POST' };
    const outcome = async (method, path, headers) => {
      const answer = await request(method, path, undefined, headers);
      expect(answer.headers['access-control-allow-credentials']).toBeUndefined();
      return [answer.status, answer.headers['access-control-allow-origin']];
    };
    for (const origin of [FRONT, 'https://other.example.com', 'null']) {
      const allowed = origin === FRONT ? origin : undefined;
      expect(await outcome('OPTIONS', echo, { origin, ...asks })).toEqual([204, allowed]);
      expect(await outcome('POST', echo, { origin })).toEqual([allowed ? 200 : 403, allowed]);
      expect(await outcome('GET', echo, { origin })).toEqual([404, allowed]);
    }

    const page = await request('GET', '/api/v1/plugins/witness/page', undefined, {
      accept: 'text/html',
    });
    const own = { origin: 'null', 'x-modula-page': /-page","([^"]+)/.exec(page.text)[1] };
    const announced = {
      origin: 'null',
      ...asks,
      'access-control-request-headers': 'x-modula-page',
    };
    expect(await outcome('OPTIONS', echo, announced)).toEqual([204, 'null']);
    expect(await outcome('POST', echo, own)).toEqual([200, 'null']);
  });

  test('a route takes an upload, and a cached one answers at a path of the site', async () => {
    const body = new FormData();
    body.set('up', new Blob(['größe']), 'я.txt');
    const upload = await fetch(`${host.url}/api/v1/plugins/witness/echo`, { method: 'POST', body });
    expect((await upload.json()).files.up).toMatchObject([{ filename: 'я.txt', body: 'größe' }]);

    const map = (headers) => request('GET', encodeURI('/größe.xml?page=2'), undefined, headers);
    const { json, headers } = await map({ origin: FRONT });
    expect(json.slice(1)).toEqual(['/größe.xml', '2']);
    expect(headers).toMatchObject({
      'access-control-allow-origin': FRONT,
      'cache-control': 'public, max-age=60',
      vary: 'Origin',
    });
    expect((await map({})).json).toEqual(json);
    expect((await map({ 'if-none-match': headers.etag })).status).toBe(304);
  });

  test("none of the host's own writes fail, while plugins write and reload beside them", async () => {
    let busy = true;
    const writes = burst('busy', (answered) => !busy && answered >= 40);
    const own = [];
    for (const name of ['witness', 'validator']) {
      own.push(await content('create', { title: 'beside' }));
      expect((await request('POST', `/api/v1/admin/plugins/${name}/reload`)).status).toBe(200);
    }
    busy = false;
    const answers = await writes;
    expect(answers.filter(({ id }) => !id)).toEqual([]);
    expect(own.filter(({ problem }) => problem)).toEqual([]);
    await expectEvents('busy', answers);
  });

  test.each(['SIGKILL', 'SIGTERM'])(
    'after %s in a burst, every committed write gets its event',
    async (signal) => {
      let stopped;
      const answers = await burst(signal, (answered) => {
        if (answered >= 30) stopped ??= host.stop(signal);
        return answered >= 200;
      });
      await stopped;
      // A host that is stopping may turn a write away, but may not fail it.
      expect(answers.filter(({ id, status }) => !id && status !== 503)).toEqual([]);
      expect(answers.length).toBeGreaterThanOrEqual(30);
      await host.start();
      await expectEvents(signal, answers);
    },
  );

  if (dates) sitePlugins(() => ({ host, directory }), dates);

  return () => host;
}
