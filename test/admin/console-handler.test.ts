import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import { expect, test } from 'vitest';
import { createPluginSystem } from '../../src/index.js';
import { atEnd } from '../support/cms.js';

const system = (options = {}) =>
  createPluginSystem({ config: {}, authenticate: () => undefined, ...options });

async function serve(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const plain = () => serve((req, res) => system().console(req, res, () => res.writeHead(418).end()));

test('the page may run only its own script, and cannot be framed', async () => {
  const url = await plain();
  const [first, second] = await Promise.all([fetch(`${url}/admin/`), fetch(`${url}/admin/`)]);
  const policy = first.headers.get('content-security-policy');
  const [, nonce] = /script-src 'nonce-([^']+)';/.exec(policy);
  expect(await first.text()).toContain(`src="console.js" nonce="${nonce}"`);
  expect(second.headers.get('content-security-policy')).not.toContain(nonce);
  expect(policy).not.toMatch(/unsafe|\*|https?:/);
  expect(policy.split('; ')).toEqual(
    expect.arrayContaining([
      "default-src 'none'",
      "frame-ancestors 'none'",
      "require-trusted-types-for 'script'",
    ]),
  );
});

test.each([
  ['GET', '/admin/console.js', 200, 'text/javascript; charset=utf-8'],
  ['HEAD', '/admin/console.css?v=1', 200, 'text/css; charset=utf-8'],
  ['GET', '/admin/icon.svg', 200, 'image/svg+xml'],
  ['GET', '/admin/..%2fhandler.js', 418, null],
  ['GET', '/admin/users', 418, null],
  ['GET', '/administer', 418, null],
  ['GET', '/', 418, null],
  ['POST', '/admin/', 418, null],
])('%s %s answers %i without Express', async (method, path, status, type) => {
  const response = await fetch((await plain()) + path, { method });
  expect([response.status, response.headers.get('content-type')]).toEqual([status, type]);
});

test('Express mounts it on any path, which gets its closing slash', async () => {
  const url = await serve(express().use('/cms', express.Router().use('/tools', system().console)));
  const response = await fetch(`${url}/cms/tools`);
  expect([response.status, response.url]).toEqual([200, `${url}/cms/tools/`]);
  expect((await fetch(`${url}/cms/tools/console.js`)).status).toBe(200);
  expect((await fetch(`${url}/admin/`)).status).toBe(404);
});

test('consolePath moves it, and leaves /admin to the host', async () => {
  const { console: handler } = system({ consolePath: '/tools/plugins/' });
  const url = await serve((req, res) => handler(req, res, () => res.writeHead(418).end()));
  const response = await fetch(`${url}/tools/plugins`);
  expect([response.status, response.url]).toEqual([200, `${url}/tools/plugins/`]);
  expect((await fetch(`${url}/tools/plugins/console.js`)).status).toBe(200);
  expect((await fetch(`${url}/admin/`)).status).toBe(418);
});

test.each(['plugins', '/', '//example.com', ''])('the consolePath %j is refused', (consolePath) => {
  expect(() => system({ consolePath })).toThrow('consolePath must be a path such as "/plugins"');
});

test.each(['cms', '//example.com', 'https://example.com', '/a"b', ''])(
  'the adminPrefix %j is refused',
  (adminPrefix) => {
    expect(() => system({ adminPrefix })).toThrow('adminPrefix must be a path such as "/cms"');
  },
);
