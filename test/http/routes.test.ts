import { request } from 'node:http';
import { beforeAll, describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';

const ECHO = `
  local public = {public = true}
  local function echo(req) return {json = req} end
  http.handle("GET", "/req/{a}/{b}", echo, public)
  http.handle("POST", "/req", echo, public)
  http.handle("GET", "/private", echo)
  http.handle("POST", "/bytes", function(req) return {body = req.body, headers = {["X-Length"] = #req.body}} end, public)
  http.handle("POST", "/reply", function(req) return req.json end, public)
  for _, path in ipairs({"/f/", "/f/{name}", "/f/new", "/f/{name}/raw"}) do
    http.handle("GET", path, function() return {body = path} end, public)
  end
  http.handle("GET", "/nothing", function() end, public)
  http.handle("GET", "/raise", function()
    error("secret detail")
  end, public)
  http.handle("GET", "/refuse", function()
    local function deep() http.error(409, "taken", {code = "TAKEN", details = {id = 7}}) end
    db.transaction(function() table.sort({1, 2}, deep) end)
  end, public)
  http.handle("GET", "/late", function() return {body = select(2, pcall(http.use, print))} end, public)`;

const LAYERED = `
  http.use(function(req) req.trail = "first" end)
  http.use(function(req) if req.query.stop then return {status = 403, body = req.trail} end return "ignored" end)
  http.use(function(req, res, next)
    if req.query.refuse then res.status = 401 return end
    res.headers["X-Before"] = "set"
    next()
    res.headers["X-After"] = #res.body
  end)
  http.handle("GET", "/", function(req) return {body = req.trail .. " handler"} end, {public = true})`;

let cms;
beforeAll(async () => {
  cms = await startCms(
    { echo: ECHO, layered: LAYERED },
    { plugin_max_failures: 1000, cookie_name: 'cms_login' },
  );
});

const post = (path, body, headers) =>
  cms.post(`/api/v1/plugins/echo${path}`, body, { headers, token: null });

describe('req', () => {
  test('holds the decoded path, parameters and query', async () => {
    const { json, headers } = await cms.route(
      'echo/req/caf%C3%A9/a%2Fb?x=1+2&x=%F0%9F%98%80&flag&__proto__=p',
      { token: null },
    );
    expect(json).toMatchObject({
      id: headers['x-request-id'],
      method: 'GET',
      path: '/api/v1/plugins/echo/req/café/a/b',
      params: { a: 'café', b: 'a/b' },
      query: { x: '1 2', flag: '' },
      query_values: { x: ['1 2', '😀'] },
      body: '',
      client_ip: '127.0.0.1',
    });
    expect(Object.keys(json.query)).toEqual(['__proto__', 'flag', 'x']);
    expect(json.user).toBeUndefined();
    expect(json.headers.host).toBeUndefined();
  });

  test('has the first value of a repeated header, and all of them', async () => {
    const text = await new Promise((resolve) => {
      request(
        `${cms.url}/api/v1/plugins/echo/req/a/b`,
        { headers: { 'X-Tag': ['one', 'two'] } },
        async (res) => resolve(Buffer.concat(await res.toArray())),
      ).end();
    });
    expect(JSON.parse(text)).toMatchObject({
      headers: { 'x-tag': 'one' },
      header_values: { 'x-tag': ['one', 'two'] },
    });
  });

  test.each([
    ['application/json; charset=utf-8', '{"a":[1,2]}', { json: { a: [1, 2] } }],
    ['application/json', '{broken', {}],
    ['text/plain', '{"a":1}', {}],
    ['application/x-www-form-urlencoded', 'n=Zo%C3%AB+B&n=2&e=', { form: { n: 'Zoë B', e: '' } }],
  ])('parses %s %s', async (type, body, expected) => {
    const { json } = await post('/req', body, { 'content-type': type });
    expect({ json: json.json, form: json.form, body: json.body }).toEqual({ ...expected, body });
  });

  test('has the text fields of a multipart form', async () => {
    const body = new FormData();
    body.set('name', 'Zoë\r\nB');
    body.set('upload', new Blob(['file']), 'a.txt');
    const response = await fetch(`${cms.url}/api/v1/plugins/echo/req`, { method: 'POST', body });
    expect((await response.json()).form).toEqual({ name: 'Zoë\r\nB' });
  });

  test.each([
    [
      'a deeply nested JSON body',
      '['.repeat(100_000) + ']'.repeat(100_000),
      'application/json',
      /nested more than 200/,
    ],
    [
      'a form of too many fields',
      'a=1&'.repeat(1001),
      'application/x-www-form-urlencoded',
      /at most 1000 fields/,
    ],
  ])('refuses %s with 400', async (_, body, type, message) => {
    const { status, json } = await post('/req', body, { 'content-type': type });
    expect([status, json.error.code]).toEqual([400, 'INVALID_REQUEST']);
    expect(json.error.message).toMatch(message);
  });
});

describe('credentials', () => {
  test('a private route needs a user, and sees who it is but not their token or cookies', async () => {
    expect((await cms.route('echo/private', { token: null })).json.error.code).toBe('UNAUTHORIZED');
    expect((await cms.route('echo/private', { token: 'f'.repeat(64) })).status).toBe(401);
    const { json, text } = await cms.route('echo/private', { headers: { cookie: 'session=abc' } });
    expect(json.user).toEqual({ id: 'system', name: 'system', role: 'admin' });
    expect(text).not.toMatch(new RegExp(`${cms.token}|session=abc`));
  });

  test("a public route sees other authorization values and cookies, but never the CMS's", async () => {
    const headers = { authorization: 'Basic eDp5', cookie: 'theme=dark; cms_login=s3cret' };
    expect((await post('/req', '', headers)).json.headers).toMatchObject({
      authorization: 'Basic eDp5',
      cookie: 'theme=dark',
    });
    expect((await cms.route('echo/req/a/b')).text).not.toContain(cms.token);
  });
});

describe('responses', () => {
  test('every byte value comes back unchanged', async () => {
    const bytes = Buffer.from(Array.from({ length: 300_000 }, (_, index) => (index * 7) % 256));
    const response = await post('/bytes', bytes);
    expect(response.headers).toMatchObject({
      'x-length': '300000',
      'content-type': 'application/octet-stream',
    });
    expect(response.bytes.equals(bytes)).toBe(true);
  });

  test('a plugin cannot set cookies, CORS or security headers, or split the response', async () => {
    const { headers, status } = await post('/reply', {
      status: 201,
      json: [1],
      headers: {
        'X-Mine': 'yes',
        'Content-Type': 'text/html',
        'Set-Cookie': 'a=b',
        'Access-Control-Max-Age': '5',
        'X-Frame-Options': 'ALLOW',
        'Content-Security-Policy': 'default-src *',
        'Cache-Control': 'public',
        'Content-Length': '999',
        'X-Split': 'a\r\nX-Injected: 1',
      },
    });
    expect(status).toBe(201);
    expect(headers).toEqual({
      'x-mine': 'yes',
      'content-type': 'application/json',
      'content-length': '3',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
      'content-security-policy': 'sandbox allow-scripts allow-forms',
      'x-request-id': expect.stringMatching(/^[0-9a-f-]{36}$/),
      date: expect.any(String),
      connection: 'keep-alive',
      'keep-alive': expect.any(String),
    });
  });

  test('UTF-8 in a header is sent as its bytes', async () => {
    const value = 'attachment; filename="é😀.csv"';
    const { headers } = await post('/reply', {
      body: 'x',
      headers: { 'Content-Disposition': value },
    });
    expect(Buffer.from(headers['content-disposition'], 'latin1').toString()).toBe(value);
  });

  test.each([
    [{ body: '<!DOCTYPE html><p>é' }, 200, 'text/html; charset=utf-8', '<!DOCTYPE html><p>é'],
    [{ body: 'é😀' }, 200, 'text/plain; charset=utf-8', 'é😀'],
    [{ json: false, body: 'loses' }, 200, 'application/json', 'false'],
    [{ status: 204, body: 'dropped' }, 204, 'text/plain; charset=utf-8', ''],
    [{ status: 418 }, 418, undefined, ''],
  ])('%j is sent as %i %s', async (reply, status, type, text) => {
    const response = await post('/reply', reply);
    expect([response.status, response.headers['content-type'], response.text]).toEqual([
      status,
      type,
      text,
    ]);
  });

  test('a misspelt field gives an empty response and a warning', async () => {
    expect((await post('/reply', { jsn: 1 })).text).toBe('');
    await expect.poll(() => cms.logOf('echo').join()).toContain('"jsn" is none of status');
  });

  test('http.error answers from any depth', async () => {
    const { status, json, headers } = await cms.route('echo/refuse');
    expect(status).toBe(409);
    expect(json).toEqual({
      error: {
        code: 'TAKEN',
        message: 'taken',
        details: { id: 7 },
        request_id: headers['x-request-id'],
      },
    });
  });

  test('a raise is a plain 500, with its position and traceback only in the log', async () => {
    const { status, json, text } = await cms.route('echo/raise');
    expect([status, json.error.code]).toEqual([500, 'HANDLER_ERROR']);
    expect(text).not.toContain('secret');
    const logged = () => cms.logs.find((entry) => entry.request_id === json.error.request_id);
    await expect
      .poll(() => logged()?.msg)
      .toBe('GET /raise failed: echo/init.lua:14: secret detail');
    expect(logged().traceback).toContain('echo/init.lua:14');
    expect(JSON.stringify(logged())).not.toMatch(/\/(tmp|dist|src)\//);
  });

  test('a result that is no table, or has no usable status, is a 500', async () => {
    expect((await cms.route('echo/nothing')).json.error.code).toBe('HANDLER_ERROR');
    expect((await post('/reply', { status: 99 })).json.error.code).toBe('HANDLER_ERROR');
  });
});

describe('matching', () => {
  test.each([
    ['/f/new', '/f/new'],
    ['/f/old', '/f/{name}'],
    ['/f/new/raw', '/f/{name}/raw'],
    ['/f/a/b/c', '/f/'],
    ['/f/', '/f/'],
    ['/f', '/f/'],
  ])('%s goes to %s', async (path, pattern) => {
    expect((await cms.route(`echo${path}`)).text).toBe(pattern);
  });

  test.each(['echo/unknown', 'echo/req', 'nobody/x', 'constructor/x', ''])(
    'GET %j is 404',
    async (path) => {
      const { status, json } = await cms.route(path);
      expect([status, json.error.code]).toEqual([404, 'ROUTE_NOT_FOUND']);
    },
  );

  test('HEAD is answered by GET', async () => {
    const { status, headers, text } = await cms.request('HEAD', '/api/v1/plugins/echo/f/new');
    expect([status, headers['content-length'], text]).toEqual([200, '6', '']);
  });

  test('middleware runs in order on the same req, and may answer', async () => {
    expect((await cms.route('layered/')).text).toBe('first handler');
    expect(await cms.route('layered/?stop=1')).toMatchObject({ status: 403, text: 'first' });
  });

  test('middleware of the form (req, res, next) surrounds the handler, or keeps it from running', async () => {
    const { headers } = await cms.route('layered/');
    expect([headers['x-before'], headers['x-after']]).toEqual(['set', '13']);
    expect(await cms.route('layered/?refuse=1')).toMatchObject({ status: 401, text: '' });
  });

  test('registering outside module scope raises', async () => {
    expect((await cms.route('echo/late')).text).toContain(
      'http.use is not allowed in a route; call it at module scope',
    );
  });
});
