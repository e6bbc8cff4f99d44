import { request } from 'node:http';
import { describe, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { inParallel, PING, SPIN } from '../support/lua.js';

const SIZES = `
  http.handle("POST", "/size", function(req) return {json = #req.body} end)
  http.handle("GET", "/make/{n}", function(req) return {body = ("x"):rep(req.params.n)} end)`;

/** Sends `bytes` with no Content-Length. */
function postChunked(cms, path, bytes) {
  return new Promise((resolve, reject) => {
    const sending = request(
      cms.url + path,
      { method: 'POST', headers: { authorization: `Bearer ${cms.token}` } },
      (res) => resolve(res.resume().statusCode),
    );
    sending.on('error', reject).write('x');
    sending.end('x'.repeat(bytes - 1));
  });
}

describe.each([
  ['the defaults', {}, 1_048_576, 5_242_880],
  ['other settings', { plugin_max_request_body: 100, plugin_max_response_body: 50 }, 100, 50],
])('sizes at %s', (_, config, requestBytes, responseBytes) => {
  test('a larger request is 413, chunked too, and a larger response is cut', async () => {
    const cms = await startCms({ sizes: SIZES }, config);
    const path = '/api/v1/plugins/sizes/size';
    expect((await cms.post(path, 'x'.repeat(requestBytes))).json).toBe(requestBytes);
    expect(await cms.post(path, 'x'.repeat(requestBytes + 1))).toMatchObject({
      status: 413,
      json: { error: { code: 'REQUEST_TOO_LARGE' } },
    });
    expect(await postChunked(cms, path, requestBytes)).toBe(200);
    expect(await postChunked(cms, path, requestBytes + 1)).toBe(413);
    expect((await cms.post(path, 'x'.repeat(requestBytes + 1), { token: null })).status).toBe(401);

    const whole = await cms.route(`sizes/make/${responseBytes}`);
    expect([whole.bytes.length, whole.headers['x-response-truncated']]).toEqual([
      responseBytes,
      undefined,
    ]);
    const cut = await cms.route(`sizes/make/${responseBytes + 1}`);
    expect([cut.status, cut.bytes.length, cut.headers['x-response-truncated']]).toEqual([
      200,
      responseBytes,
      'true',
    ]);
    await expect
      .poll(() => cms.logOf('sizes').join())
      .toContain(`truncated to ${responseBytes} bytes`);
  });
});

describe('the rate limit', () => {
  test.each([
    [undefined, 100],
    [5, 5],
  ])(
    'at %s admits a burst of %i over all plugins and unknown paths, then refills',
    async (setting, rate) => {
      const cms = await startCms({ one: PING, two: PING }, { plugin_rate_limit: setting });
      const paths = ['one/ping', 'two/ping', 'nobody/here', 'one/missing'];
      const start = performance.now();
      const responses = [];
      for (let round = 0; round < 50 && !responses.some(({ status }) => status === 429); round++) {
        responses.push(...(await inParallel(rate * 2, 10, (index) => cms.route(paths[index % 4]))));
      }
      const admitted = responses.filter(({ status }) => status !== 429).length;
      expect(admitted).toBeGreaterThanOrEqual(rate);
      expect(admitted).toBeLessThanOrEqual(rate * (1 + (performance.now() - start) / 1000));
      expect(responses.find(({ status }) => status === 429)).toMatchObject({
        headers: { 'retry-after': '1' },
        json: { error: { code: 'RATE_LIMITED' } },
      });
      expect((await cms.get('/api/v1/health')).status).toBe(200);
      await expect
        .poll(async () => (await cms.route('one/ping')).status, { interval: 250 })
        .toBe(200);
    },
  );

  const WHO = `http.handle("GET", "/who", function(req) return {body = req.client_ip} end)`;
  const from = (cms, forwarded) =>
    cms.route('who/who', { headers: { 'x-forwarded-for': forwarded } });

  test('behind a trusted proxy, the client is the rightmost untrusted entry and has its own bucket', async () => {
    const cms = await startCms(
      { who: WHO },
      { plugin_rate_limit: 1, plugin_trusted_proxies: ['127.0.0.1', '10.0.0.0/8'] },
    );
    expect((await from(cms, '198.51.100.1, 203.0.113.9, 10.1.2.3')).text).toBe('203.0.113.9');
    expect((await from(cms, '::ffff:203.0.113.9')).status).toBe(429);
    expect((await from(cms, '[2001:DB8::1]:443')).text).toBe('2001:db8::1');
    expect((await from(cms, '203.0.113.10:5000')).text).toBe('203.0.113.10');
    expect((await from(cms, 'not-an-address')).text).toBe('127.0.0.1');
  });

  test('from any other peer the header counts for nothing', async () => {
    const cms = await startCms({ who: WHO }, { plugin_trusted_proxies: ['10.0.0.0/8'] });
    expect((await from(cms, '203.0.113.9')).text).toBe('127.0.0.1');
  });
});

describe('the plugin breaker', () => {
  const FLAKY = `${SPIN}
    http.use(function(req) if req.query.early then error("in middleware") end end)
    http.handle("GET", "/", function(req)
      spin(tonumber(req.query.spin or 0))
      if req.query.raise then error("no") end
      if req.query.refuse then http.error(400, "no") end
      return {status = tonumber(req.query.status)}
    end)`;
  const codes = async (cms, ...queries) => {
    const seen = [];
    for (const query of queries) {
      const { json, status } = await cms.route(`flaky/?${query}`);
      seen.push(json?.error.code ?? status);
    }
    return seen;
  };

  test('by default opens at the fifth failure in a row, for that plugin alone', async () => {
    const cms = await startCms({ flaky: FLAKY, other: PING });
    const four = Array(4).fill('raise=1');
    expect(
      await codes(cms, ...four, '', ...four, 'refuse=1', ...four, 'status=500', ''),
    ).not.toContain('CIRCUIT_BREAKER_OPEN');
    expect((await codes(cms, ...four, 'early=1', '')).slice(-2)).toEqual([
      'HANDLER_ERROR',
      'CIRCUIT_BREAKER_OPEN',
    ]);
    const refused = await cms.route('flaky/');
    expect(refused.status).toBe(503);
    expect(Number(refused.headers['retry-after'])).toBeGreaterThan(50);
    expect((await cms.route('other/ping')).status).toBe(200);
    expect(await cms.get('/api/v1/health')).toMatchObject({
      status: 200,
      json: { status: 'degraded', problems: [{ plugin: 'flaky', problem: 'breaker is open' }] },
    });
  });

  test('counts timeouts, lets exactly one probe through, and reopens or closes on its result', async () => {
    const cms = await startCms(
      { flaky: FLAKY },
      { plugin_max_failures: 2, plugin_reset_interval: '700ms', plugin_timeout: 1 },
    );
    const halfOpen = () =>
      expect
        .poll(async () => (await cms.get('/api/v1/health')).json.problems[0].problem)
        .toBe('breaker is half-open');
    expect(await codes(cms, 'raise=1', 'spin=9', '')).toEqual([
      'HANDLER_ERROR',
      'HANDLER_TIMEOUT',
      'CIRCUIT_BREAKER_OPEN',
    ]);
    await halfOpen();
    expect(await codes(cms, 'raise=1', '')).toEqual(['HANDLER_ERROR', 'CIRCUIT_BREAKER_OPEN']);
    await halfOpen();
    const together = await inParallel(3, 3, () => cms.route('flaky/?spin=0.6'));
    expect(together.map(({ status }) => status).sort()).toEqual([200, 503, 503]);
    expect(await codes(cms, 'raise=1', '')).toEqual(['HANDLER_ERROR', 200]);
  });
});

describe.each([
  ['the defaults', {}, 1000, 100],
  ['other settings', { plugin_max_ops: 7, plugin_hook_max_ops: 3 }, 7, 3],
])('op budgets at %s', (_, config, routeOps, hookOps) => {
  test('a route, an after-hook and a before-hook each get their own, every time', async () => {
    const cms = await startCms(
      {
        spender: `
          function on_init() db.define_table("t", {columns = {{name = "a", type = "text"}}}) end
          local function spend(op)
            for done = 0, 5000 do
              db.ulid() db.timestamp()
              local ok, problem = pcall(op, "t")
              if not ok then return done .. " " .. problem end
            end
          end
          http.handle("GET", "/", function() return {body = spend(db.count)} end)
          hooks.on("before_create", "content_data", function() log.info("before " .. spend(db.count)) log.info("kv " .. spend(kv.get)) end)
          hooks.on("after_create", "content_data", function() log.info("after " .. spend(db.count)) end)`,
      },
      { ...config, plugin_max_vms: 2 },
    );
    const logged = (start) => cms.logOf('spender').filter((line) => line.startsWith(start));
    for (const round of [1, 2]) {
      expect((await cms.route('spender/')).text).toMatch(
        new RegExp(`^${routeOps} .*operation budget exceeded.*plugin_max_ops`),
      );
      await cms.createContent({});
      await expect.poll(() => logged(`after ${hookOps} `)).toHaveLength(round);
      expect(logged(`kv ${hookOps} `)).toHaveLength(round);
    }
    expect(logged('after')[0]).toContain('plugin_hook_max_ops');
    expect(logged('before')[0]).toMatch(
      /^before 0 .*db.count is not allowed in a before-hook; move it to an after-hook/,
    );
  });
});
