// Every URL here is loopback, on a port of the test's own servers.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { atEnd, prepareCms, startCms, tempFolder } from '../../support/cms.js';
import { startProxy } from '../../support/proxy.js';
import { startUpstream } from '../../support/upstream.js';

const caller = `
request.register("127.0.0.1", {description = "The test server"})
http.handle("POST", "/send", function(req)
  local ok, result = pcall(request.send, req.json.method, req.json.url, req.json.options)
  return {json = ok and result or {raised = result}}
end)
http.handle("POST", "/each", function(req)
  for _, name in ipairs({"get", "post", "put", "delete", "patch"}) do request[name](req.body) end
  return {}
end)
http.handle("POST", "/in-gsub", function(req)
  return {body = select(2, pcall(string.gsub, "a", "a", function() request.get(req.body) end))}
end)
http.handle("GET", "/ping", function() return {body = "pong"} end)`;

let upstream;
beforeAll(async () => {
  const typed = (type, body) => (_, res) => res.setHeader('Content-Type', type).end(body);
  upstream = await startUpstream({
    '/json': typed('application/json; charset=utf-8', '{"name":"é"}'),
    '/problem': typed('application/problem+json', '[1]'),
    '/broken': typed('application/json', '{"name"'),
    '/zipped': (req, res) =>
      typed('application/json', gzipSync('[2]'))(req, res.setHeader('Content-Encoding', 'gzip')),
    '/text': typed('text/plain', '{}'),
  });
  atEnd(upstream.close);
});
beforeEach(() => void upstream.seen.splice(0));

async function send(cms, path, options = {}, { method = 'post', plugin = 'caller' } = {}) {
  const url = path.startsWith('/') ? upstream.url + path : path;
  return (await cms.post(`/api/v1/plugins/${plugin}/send`, { method, url, options })).json;
}

const failure = (pattern) => ({ error: expect.stringMatching(pattern) });

function selfSigned() {
  const folder = tempFolder();
  const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test
    -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert`;
  execFileSync('openssl', command.split(/\s+/), { cwd: folder, stdio: 'pipe' });
  const file = join(folder, 'cert');
  return { file, cert: readFileSync(file), key: readFileSync(join(folder, 'key')) };
}

describe('with local addresses allowed', () => {
  let cms;
  let trusted;
  beforeAll(async () => {
    trusted = selfSigned();
    const misuse = `
      local function try(...) log.info(tostring(select(2, pcall(...)))) end
      try(request.get, "${upstream.url}")
      for _, domain in ipairs({"nodot", "https://a.test", "*.a.test", "a.test:80"}) do try(request.register, domain) end
      for n = 1, 50 do request.register("h" .. n .. ".test") request.register("H" .. n .. ".TEST") end
      try(request.register, "one-more.test")`;
    const stranger = caller.replace('127.0.0.1', '127.0.0.2');
    const hooked = `request.register("127.0.0.1")
      hooks.on("after_create", "content_data", function(row) request.post("${upstream.url}", {body = row.title}) end)`;
    const config = { plugin_request_allow_local: true, plugin_timeout: 30 };
    cms = await prepareCms({ caller, misuse, stranger, hooked }, config);
    await cms.start({ NODE_EXTRA_CA_CERTS: trusted.file });
  });

  test('json is encoded, and the request carries the id of the one it serves', async () => {
    const options = { json: { a: ['é'] }, headers: { 'X-Count': 2 } };
    const { json, headers } = await cms.post('/api/v1/plugins/caller/send', {
      method: 'Put',
      url: `${upstream.url}/ä b?q=é`,
      options,
    });
    expect(json).toMatchObject({ status: 200, body: '{"a":["é"]}' });
    expect(json.headers['content-length']).toBe('12');
    expect(upstream.seen).toMatchObject([
      {
        method: 'PUT',
        url: '/%C3%A4%20b?q=%C3%A9',
        headers: {
          'content-type': 'application/json',
          'x-count': '2',
          'x-request-id': headers['x-request-id'],
        },
      },
    ]);
  });

  test('a content type of the plugin’s own wins', async () => {
    await send(cms, '/', { json: 1, headers: { 'content-type': 'application/ld+json' } });
    expect(upstream.seen[0].headers['content-type']).toBe('application/ld+json');
  });

  test('each shorthand sends its method, in one burst', async () => {
    await cms.post('/api/v1/plugins/caller/each', upstream.url);
    expect(upstream.seen.map(({ method }) => method).join(' ')).toBe('GET POST PUT DELETE PATCH');
    expect(await send(cms, '/bytes/9', {}, { method: 'HEAD' })).toMatchObject({ body: '' });
  });

  test.each([
    ['/json', true, { name: 'é' }],
    ['/problem', true, [1]],
    ['/zipped', true, [2]],
    ['/json', false, undefined],
    ['/broken', true, undefined],
    ['/text', true, undefined],
  ])('%s with parse_json = %s gives %j', async (path, parse, json) => {
    const result = await send(cms, path, { parse_json: parse });
    expect([result.status, result.json]).toEqual([200, json]);
  });

  test.each([
    ['HOST/', {}, 'invalid URL'],
    ['http:///HOST', {}, 'invalid URL'],
    ['http://HOST/a\nb', {}, 'the URL has a line break'],
    ['http://me:pw@HOST/', {}, 'the URL must not hold credentials'],
    [`http://HOST/${'a'.repeat(17_000)}`, {}, 'the limit is 16384'],
    ['http://HOST/', { body: 'a', json: 1 }, 'give either body or json'],
    ['http://HOST/', { form: { a: 1 }, json: 1 }, 'give only one of form, body and json'],
    ['http://HOST/', { query: { a: { b: 1 } } }, '"a" holds a table'],
    ['http://HOST/', { query: { a: ' '.repeat(6000) } }, 'the limit is 16384'],
    ['http://HOST/', { follow_redirects: 21 }, 'from 0 to 20'],
    ['http://HOST/', { headers: { a: 'x'.repeat(70_000) } }, 'headers exceed 65536 bytes'],
    ['http://HOST/', {}, 'invalid method "TRACE"', 'TRACE'],
  ])('bad arguments raise (%#)', async (url, options, message, method = 'GET') => {
    const own = url.replace('HOST', `127.0.0.1:${upstream.port}`);
    expect((await send(cms, own, options, { method })).raised).toContain(message);
    expect(upstream.seen).toEqual([]);
  });

  test('options of the wrong type are ignored, with a warning', async () => {
    const options = { timeout: 'soon', parse_json: 1, headers: { 'X-On': true, 'X-Kept': 1 } };
    await send(cms, `${upstream.url}/`, options);
    expect(upstream.seen[0].headers).toMatchObject({ 'x-kept': '1' });
    expect(upstream.seen[0].headers).not.toHaveProperty('x-on');
    await expect
      .poll(() => cms.logOf('caller').join())
      .toContain('options.timeout must be a number, got string; it was ignored');
  });

  test('query and form are encoded, and redirects followed when asked', async () => {
    const fields = { q: 'a&b=é #', tag: ['x', 2], on: true };
    const encoded = 'on=true&q=a%26b%3D%C3%A9%20%23&tag=x&tag=2';
    expect(await send(cms, '/?z=1#part', { query: fields, form: fields })).toMatchObject({
      body: encoded,
    });
    expect(upstream.seen).toMatchObject([
      { url: `/?z=1&${encoded}`, headers: { 'content-type': 'application/x-www-form-urlencoded' } },
    ]);
    expect(await send(cms, '/redirect', { follow_redirects: true })).toMatchObject({
      status: 200,
      url: `${upstream.url}/status/200`,
    });
  });

  test('an unknown option is warned about once, with its line', async () => {
    for (const options of [{ params: 1 }, { params: 2 }, { last: 1 }])
      await send(cms, '/', options);
    await expect
      .poll(() => cms.logOf('caller').filter((line) => line.includes('unknown option')))
      .toEqual([
        expect.stringMatching(
          /init.lua:\d+: request.send: unknown option "params" was ignored; use/,
        ),
        expect.stringContaining('"last"'),
      ]);
  });

  test('nothing is sent from where the VM cannot wait', async () => {
    const { text } = await cms.post('/api/v1/plugins/caller/in-gsub', upstream.url);
    expect(text).toContain('cannot wait for a response inside');
    expect(upstream.seen).toEqual([]);
  });

  test('module scope cannot send, and registers up to 50 host names', () => {
    expect([...new Set(cms.logOf('misuse'))].filter((line) => line.includes('request.'))).toEqual(
      [
        'request.get is not allowed at module scope',
        'invalid domain "nodot"',
        'invalid domain "https://a.test"',
        'invalid domain "*.a.test"',
        'invalid domain "a.test:80"',
        'at most 50 domains',
      ].map((part) => expect.stringContaining(part)),
    );
  });

  test('a host that only another plugin registered is not approved', async () => {
    expect(await send(cms, '/', {}, { plugin: 'stranger' })).toEqual({
      error: 'domain not approved: 127.0.0.1',
    });
  });

  test('an after-hook can send', async () => {
    await cms.createContent({ title: 'News' });
    await expect.poll(() => upstream.seen.map(({ body }) => String(body))).toEqual(['News']);
  });

  test('the lane serves other requests while VMs wait', async () => {
    const waiting = Promise.all([send(cms, '/held'), send(cms, '/held')]);
    await expect.poll(() => upstream.seen).toHaveLength(2);
    expect((await cms.route('caller/ping')).text).toBe('pong');
    upstream.release();
    expect(await waiting).toMatchObject([{ body: 'released' }, { body: 'released' }]);
  });

  test('the timeout option ends the wait', async () => {
    expect(await send(cms, '/held', { timeout: 0.1 })).toEqual(failure(/timeout after 100 ms/));
  });

  test('HTTPS needs a certificate that is trusted', async () => {
    const [good, bad] = await Promise.all(
      [trusted, selfSigned()].map((tls) => startUpstream({}, tls)),
    );
    [good, bad].forEach(({ close }) => atEnd(close));
    expect(await send(cms, good.url, { body: 'hi' })).toMatchObject({ status: 200, body: 'hi' });
    expect(await send(cms, bad.url)).toEqual(failure(/self.signed certificate/));
  });
});

test('HTTPS through an HTTPS proxy still checks the certificate of the host', async () => {
  const trusted = selfSigned();
  const [good, bad] = await Promise.all(
    [trusted, selfSigned()].map((tls) => startUpstream({}, tls)),
  );
  const proxy = await startProxy([good.port, bad.port], { login: 'me:hunter2', tls: trusted });
  [good, bad, proxy].forEach(({ close }) => atEnd(close));
  const cms = await prepareCms(
    { caller },
    {
      plugin_request_allow_local: true,
      plugin_request_proxy: `https://me:hunter2@${proxy.host}`,
      plugin_timeout: 30,
    },
  );
  await cms.start({ NODE_EXTRA_CA_CERTS: trusted.file });
  expect(await send(cms, good.url, { body: 'hi' })).toMatchObject({ status: 200, body: 'hi' });
  expect(await send(cms, bad.url)).toEqual(failure(/self.signed certificate/));
  expect(proxy.seen).toEqual([good, bad].map(({ port }) => `127.0.0.1:${port}`));
});

describe('with tight limits', () => {
  let cms;
  beforeAll(async () => {
    cms = await startCms(
      { caller, failing: caller },
      {
        plugin_timeout: 30,
        plugin_request_allow_local: true,
        plugin_request_max_body: 3,
        plugin_request_max_response: 5,
        plugin_request_cb_failures: 2,
        plugin_request_cb_reset: 1,
      },
    );
  });

  test('plugin_request_max_body and plugin_request_max_response', async () => {
    expect(await send(cms, '/', { body: 'abcd' })).toEqual(failure(/exceeds 3 bytes/));
    expect(await send(cms, '/bytes/6')).toEqual(failure(/exceeds 5 bytes/));
    expect(await send(cms, '/bytes/5', { body: 'abc' })).toMatchObject({ body: 'xxxxx' });
  });

  test('plugin_request_cb_failures and plugin_request_cb_reset', async () => {
    const attempt = (path) => send(cms, path, {}, { plugin: 'failing' });
    expect([await attempt('/status/500'), await attempt('/status/502')]).toMatchObject([
      { status: 500 },
      { status: 502 },
    ]);
    // On a slow machine this may be the probe, whose failure opens the breaker again.
    await expect.poll(() => attempt('/status/500')).toEqual(failure(/^circuit breaker open/));
    expect(upstream.seen.length).toBeLessThan(5);
    await expect.poll(() => attempt('/')).toMatchObject({ status: 200 });
  });
});

test('plugin_request_timeout outranks the timeout option', async () => {
  const config = {
    plugin_timeout: 30,
    plugin_request_allow_local: true,
    plugin_request_timeout: 1,
  };
  const cms = await startCms({ caller }, config);
  expect(await send(cms, '/held', { timeout: 20 })).toEqual(failure(/timeout after 1000 ms/));
});

test('plugin_request_rate_limit and plugin_request_global_rate', async () => {
  const cms = await startCms(
    { caller, second: caller, third: caller },
    {
      plugin_request_allow_local: true,
      plugin_request_rate_limit: 1,
      plugin_request_global_rate: 2,
    },
  );
  const results = [];
  for (const plugin of ['caller', 'caller', 'second', 'third']) {
    results.push(await send(cms, '/', {}, { plugin }));
  }
  expect(results).toMatchObject([
    { status: 200 },
    failure(/^rate limit exceeded for 127.0.0.1/),
    { status: 200 },
    failure(/^global rate limit/),
  ]);
});

test('without plugin_request_allow_local, loopback is out of reach', async () => {
  const cms = await startCms({ caller });
  expect(await send(cms, '/')).toEqual(failure(/^HTTPS required/));
  expect(await send(cms, `https://127.0.0.1:${upstream.port}`)).toEqual(
    failure(/^blocked address/),
  );
});

test('a registered domain works only while it is approved', async () => {
  const cms = await startCms(
    { caller },
    { plugin_request_allow_local: true, plugin_auto_approve: [] },
  );
  const admin = (path, body) => cms.post(`/api/v1/admin/plugins/${path}`, body);
  const domain = { requests: [{ plugin: 'caller', domain: '127.0.0.1' }] };
  const refused = { error: 'domain not approved: 127.0.0.1' };
  await admin('routes/approve', { routes: [{ plugin: 'caller', method: 'POST', path: '/send' }] });

  expect(await send(cms, '/')).toEqual(refused);
  await admin('requests/approve', domain);
  expect(await send(cms, '/')).toMatchObject({ status: 200 });
  await admin('requests/revoke', domain);
  expect(await send(cms, '/')).toEqual(refused);
  expect(upstream.seen).toHaveLength(1);
});
