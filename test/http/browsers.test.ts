import { beforeAll, describe, expect, test } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { SitePaths } from '../../src/config/site-paths.js';
import { startCms } from '../support/cms.js';
import { startHost } from '../support/host.js';

const FRONT = 'https://www.example.com';
const OTHER = 'https://other.example.com';
const PAGE = '<!doctype html><meta charset="utf-8"><script>fetch("count")</script>';

const SHOP = `
  local public = {public = true}
  local function echo(req) return {json = req, headers = {["X-Total"] = 1}} end
  http.handle("POST", "/count", function() kv.set("posts", (kv.get("posts") or 0) + 1) return {} end, public)
  http.handle("GET", "/count", function() return {json = kv.get("posts") or 0} end, public)
  http.handle("GET", "/private", echo)
  http.handle("GET", "/page", function() return {body = [[${PAGE}]]} end, public)
  http.handle("GET", "/raise", function() error("no") end, public)
  http.handle("GET", "/echo/", echo, public)
  http.handle("GET", "/item/{id}", echo, public)
  http.handle("GET", "/größe/大小", echo, public)
  http.handle("GET", "/" .. ("я"):rep(255), echo, public)
  http.handle("GET", "/headers", function(req)
    return {headers = {["Set-Cookie"] = "a=b", ["Access-Control-Allow-Origin"] = "*", ["X-List"] = {1},
      ["Cache-Control"] = "public", ["X-Accel-" .. (req.query.n or "")] = "x"}}
  end, public)
  http.handle("POST", "/form", function(req)
    for _, files in pairs(req.files or {}) do
      for _, file in ipairs(files) do file.body = crypto.sha256(file.body) end
    end
    return {json = {form = req.form, values = req.form_values, files = req.files}}
  end, public)
  http.handle("POST", "/latin", function(req) return {body = req.form["\\233"] .. req.files.f[1].filename} end, public)
  hooks.on("after_read", "content_data", function() return {headers = {Vary = "Cookie", ["X-Seen"] = "1"}} end)`;

let cms;
beforeAll(async () => {
  cms = await startCms(
    { shop: SHOP, rival: 'http.handle("GET", "/", function() return {} end, {public = true})' },
    {
      plugin_max_failures: 1000,
      plugin_max_request_body: 100_000,
      cors_origins: [FRONT, 'null'],
      cors_methods: ['GET', 'POST'],
      cors_credentials: true,
      plugin_paths: {
        '/größe.xml': 'shop/größe/大小',
        '/p/{id}': 'shop/item/{id}',
        '/p/new': 'shop/count',
        '/old/': 'shop/echo/',
        '/{any}': 'shop/item/{any}',
        '/{a}/{b}/{c}': 'shop/item/{c}',
        '/mine': 'shop/private',
        '/typo': 'shop/sitemap',
        '/gone': 'absent/feed',
      },
    },
  );
  await cms.createContent({ title: 'Hello', slug: 'hello', status: 'published' });
});

const AT = '/api/v1/plugins/shop';
const call = (method, path, headers, body) =>
  cms.request(method, path, { headers, body, token: null });
const preflight = (origin, method = 'POST', headers = 'content-type') => ({
  origin,
  'access-control-request-method': method,
  'access-control-request-headers': headers,
});
const corsOf = ({ headers }) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => /^access-control-/.test(name)));

describe('CORS', () => {
  test.each([
    ['GET', `${AT}/count`, 200],
    ['HEAD', `${AT}/count`, 200],
    ['GET', `${AT}/private`, 401],
    ['GET', `${AT}/missing`, 404],
    ['GET', `${AT}/raise`, 500],
    ['GET', '/p/7', 200],
    ['GET', '/api/v1/content/hello', 200],
    ['GET', '/api/v1/content/missing', 404],
  ])('%s %s (%i) can be read by a listed origin alone', async (method, path, status) => {
    const listed = await call(method, path, { origin: FRONT });
    expect(listed.status).toBe(status);
    expect(listed.headers).toMatchObject({
      'access-control-allow-origin': FRONT,
      'access-control-allow-credentials': 'true',
    });
    for (const headers of [{ origin: OTHER }, { origin: 'null' }, {}]) {
      const answer = await call(method, path, headers);
      expect([answer.status, corsOf(answer)]).toEqual([status, {}]);
      expect(answer.headers.vary).toMatch(/\bOrigin\b/);
    }
  });

  test("a listed origin can read a 413, and a plugin's own headers", async () => {
    const exposed = async (...request) =>
      (await call(...request)).headers['access-control-expose-headers'];
    const large = await call('POST', `${AT}/count`, { origin: FRONT }, 'x'.repeat(100_001));
    expect([large.status, large.headers['access-control-allow-origin']]).toEqual([413, FRONT]);
    expect(await exposed('GET', '/p/7', { origin: FRONT })).toMatch(/X-Total.*X-Request-ID/);
    expect(await exposed('GET', '/api/v1/content/hello', { origin: FRONT })).toMatch('x-seen');
  });

  test('a preflight is answered alike for any route', async () => {
    for (const path of [`${AT}/count`, '/api/v1/plugins/absent/x', '/old/page']) {
      const answer = await call('OPTIONS', path, preflight(FRONT));
      expect(answer.status).toBe(204);
      expect(corsOf(answer)).toEqual({
        'access-control-allow-origin': FRONT,
        'access-control-allow-credentials': 'true',
        'access-control-allow-methods': 'GET, POST',
        'access-control-allow-headers': 'Content-Type, Authorization',
        'access-control-max-age': '600',
      });
    }
  });

  test.each([
    ['OPTIONS', `${AT}/count`, preflight(OTHER)],
    ['OPTIONS', `${AT}/count`, preflight('null')],
    ['OPTIONS', `${AT}/count`, preflight(FRONT, 'DELETE')],
    ['OPTIONS', '/api/v1/admin/plugins', preflight(FRONT, 'GET')],
    ['OPTIONS', '/api/v1/content/publish', preflight(FRONT)],
    ['POST', '/api/v1/content/publish', { origin: FRONT }],
    ['GET', '/api/v1/contentdata', { origin: FRONT }],
    ['GET', '/api/v1/admin/plugins', { origin: FRONT }],
    ['GET', '/admin/', { origin: FRONT }],
  ])('%s %s allows nothing for %o', async (method, path, headers) => {
    expect(corsOf(await call(method, path, headers))).toEqual({});
  });

  const script = { 'sec-fetch-mode': 'cors', 'sec-fetch-site': 'cross-site' };
  test.each([
    ["an unlisted site's script", 403, { ...script, origin: OTHER }],
    ['the same over plain HTTP', 403, { origin: OTHER, accept: '*/*' }],
    ['a sandboxed frame', 403, { ...script, origin: 'null' }],
    ["a listed site's script", 200, { ...script, origin: FRONT }],
    ['an HTML form', 200, { ...script, origin: OTHER, 'sec-fetch-mode': 'navigate' }],
    ['the same over plain HTTP', 200, { origin: OTHER, accept: 'text/html,*/*' }],
    ['a beacon', 200, { ...script, origin: OTHER, 'sec-fetch-mode': 'no-cors' }],
    ['our own origin', 200, { ...script, origin: OTHER, 'sec-fetch-site': 'same-origin' }],
    ['the same over plain HTTP', 200, { origin: 'http://cms.test', host: 'cms.test' }],
    ['a server', 200, { 'sec-fetch-mode': 'cors' }],
  ])('a post from %s gets %i, and is stored only with 200', async (_, status, headers) => {
    const count = async () => (await call('GET', `${AT}/count`)).json;
    const before = await count();
    expect((await call('POST', `${AT}/count`, headers, 'a=1')).status).toBe(status);
    expect((await count()) - before).toBe(status === 200 ? 1 : 0);
  });

  test("a page's pass opens its own plugin's public routes, and nothing else", async () => {
    expect((await call('GET', `${AT}/page`)).text).toBe(PAGE);
    const page = await call('GET', `${AT}/page`, { accept: 'text/html' });
    expect(page.text.replace(/<script>.*?<\/script>/, '')).toBe(PAGE);
    const [, pass] = /"x-modula-page","([^"]+)"/.exec(page.text);
    const own = { origin: 'null', 'x-modula-page': pass };
    expect(corsOf(await call('POST', `${AT}/count`, own))).toEqual({
      'access-control-allow-origin': 'null',
      'access-control-expose-headers': '*',
    });
    expect((await cms.route('shop/private', { headers: own })).status).toBe(401);
    expect((await cms.route('shop/echo', { headers: own })).text).not.toContain(cms.token);
    for (const refused of [
      await call('GET', '/api/v1/plugins/rival/', own),
      await call('GET', `${AT}/count`, { ...own, 'x-modula-page': pass.slice(1) }),
    ])
      expect([refused.status, corsOf(refused)]).toEqual([403, {}]);
  });
});

describe('in a host with CORS of its own', () => {
  const open = (config) =>
    startHost({ shop: SHOP }, config, {
      consolePath: '/plugins',
      mount: (app, plugins) =>
        app
          .use((req, res, next) => {
            res.set({ 'Access-Control-Allow-Origin': OTHER, Vary: 'Cookie' });
            res.set('Access-Control-Allow-Credentials', 'true');
            next();
          })
          .use(plugins.routes, (req, res) => res.status(299).end()),
    });

  test("without cors_origins the host's rule holds", async () => {
    const host = await open({ plugin_paths: { '/': 'shop/echo/' } });
    const posted = await host.request('POST', `${AT}/count`, { headers: { origin: OTHER } });
    expect([posted.status, posted.headers['access-control-allow-origin']]).toEqual([200, OTHER]);
    expect((await host.request('OPTIONS', AT, { headers: preflight(OTHER) })).status).toBe(299);
    expect((await host.request('GET', '/pluginsx')).status).toBe(200);
    expect((await host.request('GET', '/plugins/console.js')).status).toBe(299);
  });

  test('"*" replaces it, never with credentials, also on a 429 or 503 and through fetch', async () => {
    const host = await open({ cors_origins: ['*'], cors_credentials: true, plugin_rate_limit: 1 });
    const headers = { origin: FRONT };
    const any = { 'access-control-allow-origin': '*', 'access-control-expose-headers': '*' };
    const get = () => host.request('GET', `${AT}/count`, { headers });
    const answers = await Promise.all([get(), get(), get()]);
    expect(answers.map(({ status }) => status)).toContain(429);
    expect(answers.map(corsOf)).toEqual([any, any, any]);
    expect(answers[0].headers.vary).toBe('Cookie, Origin');

    await host.plugins.close();
    const fetched = async (init) => {
      const request = new Request(`http://cms.test${AT}/count`, init);
      const { status, headers } = await host.plugins.fetch(request, { clientIp: '' });
      return [status, headers.get('access-control-allow-origin')];
    };
    expect(await fetched({ headers })).toEqual([503, '*']);
    expect(await fetched({ method: 'OPTIONS', headers: preflight(FRONT) })).toEqual([204, '*']);
  });

  test('a pass holds for the address that it was given to', async () => {
    const { plugins } = await open({});
    const get = (path, clientIp, headers) =>
      plugins.fetch(new Request(`http://cms.test${AT}/${path}`, { headers }), { clientIp });
    const page = await (await get('page', '192.0.2.1', { accept: 'text/html' })).text();
    const own = { origin: 'null', 'x-modula-page': /"x-modula-page","([^"]+)"/.exec(page)[1] };
    expect((await get('count', '192.0.2.1', own)).status).toBe(200);
    expect((await get('count', '192.0.2.2', own)).status).toBe(403);
  });
});

describe('forms', () => {
  const sha256 = async (bytes) =>
    Buffer.from(await crypto.subtle.digest('SHA-256', bytes)).toString('hex');
  const multipart = (path, text) =>
    call(
      'POST',
      AT + path,
      { 'content-type': 'multipart/form-data; boundary=b' },
      Buffer.from(text, 'latin1'),
    );
  const part = (parameters, body) =>
    `--b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${body}\r\n`;

  test('a repeated field has all its values', async () => {
    const type = { 'content-type': 'application/x-www-form-urlencoded' };
    const { json } = await call('POST', `${AT}/form`, type, 'topic=news&topic=offers');
    expect(json).toMatchObject({ form: { topic: 'news' }, values: { topic: ['news', 'offers'] } });
  });

  test('files keep their bytes, names and order', async () => {
    const bytes = Uint8Array.from({ length: 50_000 }, (_, index) => (index * 7) % 256);
    const body = new FormData();
    body.append('тема', '\ufeffnews');
    body.append('up', new Blob([bytes], { type: 'image/png' }), '写真 "1"; à.png');
    body.append('тема', 'offers');
    body.append('up', new Blob([]), 'empty');
    const response = await fetch(`${cms.url}${AT}/form`, { method: 'POST', body });
    expect(await response.json()).toEqual({
      form: { тема: '\ufeffnews' },
      values: { тема: ['\ufeffnews', 'offers'] },
      files: {
        up: [
          { filename: '写真 "1"; à.png', content_type: 'image/png', body: await sha256(bytes) },
          {
            filename: 'empty',
            content_type: 'application/octet-stream',
            body: await sha256(new Uint8Array()),
          },
        ],
      },
    });
  });

  test.each([
    [`filename*=UTF-8''%D1%8F.txt; filename="x"`, 'я.txt'],
    ['filename="../../etc/pass\twd"', 'passwd'],
    ['filename=bare.txt', 'bare.txt'],
  ])('%s is %s', async (parameter, name) => {
    const { json } = await multipart('/form', `${part(`name="f"; ${parameter}`, 'x')}--b--`);
    expect(json.files.f[0].filename).toBe(name);
  });

  test('a page that is not in UTF-8 keeps its bytes', async () => {
    const text = `${part('name="\xe9"', '\xff')}${part('name=f; filename="\xe4"', 'x')}--b--`;
    expect((await multipart('/latin', text)).bytes.toString('latin1')).toBe('\xff\xe4');
  });

  test('an empty file input is no file, and text needs no closing boundary', async () => {
    const text = part('name="f"; filename=""', '') + part('name="a\\b"', '1').trimEnd();
    const { json } = await multipart('/form', text);
    expect([json.form, Object.keys(json.files)]).toEqual([{ 'a\\b': '1' }, []]);
  });

  test.each([
    ['ends in the middle of a file', part('name="f"; filename="a"', 'x')],
    ['at most 1000 fields', `${part('name="a"', '').repeat(1001)}--b--`],
    ['header size', `${part(`name="${'a'.repeat(20_000)}"`, '')}--b--`],
  ])('refuses with "%s"', async (message, text) => {
    const { status, json } = await multipart('/form', text);
    expect([status, json.error.message]).toEqual([400, expect.stringContaining(message)]);
  });
});

describe('paths', () => {
  test.each([
    [`${AT}/größe/大小`, '/größe/大小', undefined],
    [`${AT}/${'größe'.normalize('NFD')}/大小`, `/${'größe'.normalize('NFD')}/大小`, undefined],
    [`${AT}/${'я'.repeat(255)}`, `/${'я'.repeat(255)}`, undefined],
    ['/größe.xml', '/größe/大小', '/größe.xml'],
    ['/p/ä', '/item/ä', '/p/ä'],
    ['/old/a/b/', '/echo/a/b/', '/old/a/b/'],
    ['/x/y/z', '/item/z', '/x/y/z'],
  ])('%s reaches its route', async (path, below, site_path) => {
    const { json } = await call('GET', `${encodeURI(path)}?page=2`);
    expect([json.path, json.site_path, json.query]).toEqual([AT + below, site_path, { page: '2' }]);
  });

  test('a literal beats a parameter, sign-in applies, and the CMS keeps its own paths', async () => {
    expect((await call('GET', '/p/new')).json).toBeTypeOf('number');
    expect((await call('GET', '/p/a%2Fb')).json.params).toEqual({ id: 'a/b' });
    expect((await call('GET', '/mine')).status).toBe(401);
    expect((await call('GET', '/admin')).status).toBe(302);
    expect((await call('GET', '/API/v1/health')).json.checks).toBeDefined();
  });

  test('a revocation closes a route at its path of the site too', async () => {
    const revoked = await cms.cli(
      'plugin',
      'revoke',
      'shop',
      '--route',
      'GET /größe/大小',
      '--yes',
    );
    expect([revoked.code, (await call('GET', encodeURI('/größe.xml'))).status]).toEqual([0, 404]);
  });

  test('a path that leads nowhere is in the log and in health', async () => {
    const problems = [
      ['absent', 'plugin_paths leads /gone to this plugin, which is not installed'],
      ['shop', 'plugin_paths leads /typo to this plugin, which has no route /sitemap'],
    ];
    const { json } = await call('GET', '/api/v1/health');
    expect(json.problems.map(Object.values).sort()).toEqual(problems);
    for (const [plugin, problem] of problems) expect(cms.logOf(plugin)).toContain(problem);
    expect((await call('GET', '/typo')).status).toBe(404);
  });

  test.each([
    [{ '/admin/x': 'a/b' }, 'belongs to the CMS'],
    [{ '/api/v1/admin/plugins': 'a/b' }, 'belongs to the CMS'],
    [{ '/map-{n}.xml': 'a/b' }, 'a whole segment'],
    [{ '/a': 'a/{id}' }, 'has no {id}'],
    [{ '/a': 'a/../b' }, 'may not hold ".."'],
    [{ '/{a}': 'a/b', '/{b}': 'a/c' }, 'is the same path as "/{a}"'],
  ])('the config refuses %o', (plugin_paths, message) => {
    expect(() => parseConfig({ plugin_paths }, '.')).toThrow(message);
  });

  test('"/" is the home page, unless it leads to a subtree', () => {
    const { config } = parseConfig({ plugin_paths: { '/': 'a/home' } }, '.');
    const paths = new SitePaths(config.plugin_paths);
    expect([paths.resolve('/'), paths.resolve('/x')]).toEqual(['a/home', undefined]);
  });
});

test('a dropped header is logged once with the reason, up to a limit', async () => {
  const dropped = () => cms.logOf('shop').filter((line) => line.includes('dropped'));
  await call('GET', `${AT}/headers`);
  await call('GET', `${AT}/headers`);
  for (let n = 0; n < 110; n++) await call('GET', `${AT}/headers?n=${n}`);
  await expect.poll(() => dropped().at(-1)).toMatch('more than 100 different');
  expect(dropped()).toHaveLength(101);
  for (const [name, reason] of [
    ['Set-Cookie', 'may not set cookies'],
    ['Access-Control-Allow-Origin', 'cors_origins'],
    ['Cache-Control', 'cache = <seconds>'],
    ['X-List', 'a string or number'],
  ])
    expect(dropped().filter((line) => line.includes(`"${name}"`))).toEqual([
      expect.stringContaining(reason),
    ]);
});
