// Runs the examples of docs/frameworks.md, each followed by a route of the app's own.
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT, tempFolder, writePlugin } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';
import { HostProcess } from './driver.js';

const DEMO = `
  http.handle("POST", "/echo", function(req) return {json = {body = req.body, ip = req.client_ip}} end, {public = true})
  hooks.on("before_read", "posts", function(data)
    if data.slug == "paid" then return {status = 402, json = {ip = data.client_ip}} end
  end)`;

const example = (mark) =>
  codeBlocks('docs/frameworks.md').find(({ code }) => code.includes(mark)).code;

const ENDINGS = {
  fastify: `app.post('/own', (request) => request.body);
    const url = await app.listen({ port: 0, host: '127.0.0.1' });`,
  koa: `import { json } from 'node:stream/consumers';
    app.use(async (ctx) => (ctx.body = await json(ctx.req)));
    const url = await urlOf(app.listen(0, '127.0.0.1'));`,
  hono: `import { serve } from '@hono/node-server';
    app.post('/own', async (c) => c.json(await c.req.json()));
    const findPost = (slug) => (slug === 'free' ? { slug } : undefined);
    app.get('/posts/:slug', async (c) => {
      const [request, slug, clientIp] = [c.req.raw, c.req.param('slug'), getConnInfo(c).remote.address];
      ${example('plugins.read')}
    });
    const url = await urlOf(serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }));`,
};

describe.each(Object.keys(ENDINGS))('%s', (name) => {
  let host;

  beforeAll(async () => {
    const folder = tempFolder();
    writePlugin(join(folder, 'plugins'), 'demo', DEMO);
    const config = {
      plugin_enabled: true,
      plugin_auto_approve: ['demo'],
      plugin_max_request_body: 1000,
    };
    const program = `import { once } from 'node:events';
      import { createPluginSystem } from 'modula-plugins';
      const urlOf = (server) => once(server, 'listening').then(() => 'http://127.0.0.1:' + server.address().port);
      const plugins = createPluginSystem({
        config: ${JSON.stringify(config)},
        authenticate: (req) => req.headers.authorization === 'Bearer admin' ? { id: '1', name: 'ann', role: 'admin' } : null,
      });
      await plugins.start();
      ${example(`from '${name}'`)}
      ${ENDINGS[name]}
      console.log('READY ' + url);`;
    symlinkSync(join(ROOT, 'test/hosts/small/node_modules'), join(folder, 'node_modules'));
    writeFileSync(join(folder, 'app.mjs'), program);
    host = new HostProcess(['app.mjs'], { cwd: folder });
    await host.start();
  });

  test('a plugin gets the exact body and the address, within the limit', async () => {
    const headers = { 'content-type': 'application/json' };
    const echo = (body) => host.request('POST', '/api/v1/plugins/demo/echo', { body, headers });
    expect((await echo('{ "a":  "é" }')).json).toEqual({ body: '{ "a":  "é" }', ip: '127.0.0.1' });
    expect((await echo('x'.repeat(200_000))).status).toBe(413);
  });

  test('the admin API asks for a sign-in, and the console is served', async () => {
    const me = (headers) => host.request('GET', '/api/v1/admin/me', { headers });
    expect((await me()).status).toBe(401);
    expect((await me({ authorization: 'Bearer admin' })).json.name).toBe('ann');
    const page = await fetch(`${host.url}/admin`);
    expect(await page.text()).toContain('console.js');
    const script = await fetch(new URL('console.js', page.url));
    expect((await script.text()).length).toBeGreaterThan(10_000);
  });

  test("the app's own route still gets its body", async () => {
    expect((await host.request('POST', '/own', { body: { a: 1 } })).json).toEqual({ a: 1 });
  });

  test.runIf(name === 'hono')('read hooks take a Request', async () => {
    const read = (slug) => host.request('GET', `/posts/${slug}`);
    expect(await read('paid')).toMatchObject({ status: 402, json: { ip: '127.0.0.1' } });
    expect([(await read('free')).json, (await read('none')).status]).toEqual([
      { slug: 'free' },
      404,
    ]);
  });
});
