import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Cms, ROOT, tempFolder, writePlugin } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';
import { freePort, serve, sh } from './shell.js';

/**
 * Installs the package as the README says, but from `source`, and calls `inspect` with the folder.
 * Then makes and serves a site, and embeds it in an app.
 */
export async function expectToWorkFrom(source, inspect) {
  const site = tempFolder();
  const adapt = (command) => command.replace(/\S+\.tgz/, source);
  const steps = codeBlocks('README.md')
    .find(({ code }) => code.includes('npm install'))
    .code.trim()
    .split('\n');
  await sh(site, steps.slice(0, -1).map(adapt).join('\n'));
  await inspect?.(site);

  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const config = join(site, 'modula.config.json');
  writeFileSync(config, readFileSync(config, 'utf8').replace(':8080', `:${port}`));
  expect(steps.at(-1)).toBe('npx modula serve');
  const server = await serve(site, 'node_modules/.bin/modula serve', url);
  expect(await sh(site, 'npx modulacms plugin test plugins/hello')).toContain('2 passed, 0 failed');
  await sh(site, 'npx modula plugin approve hello --all --yes');
  expect(await (await fetch(`${url}/api/v1/plugins/hello/greeting?name=Lua`)).json()).toMatchObject(
    { message: 'Hello, Lua!' },
  );
  expect((await fetch(`${url}/admin/`)).status).toBe(200);
  expect(await server.stop()).toBe(0);
  expect(
    readFileSync(join(site, 'node_modules/modula-plugins/dist/sandbox/fengari.LICENSE'), 'utf8'),
  ).toContain('MIT');

  const [{ code: app }] = codeBlocks('docs/embedding.md');
  expect(app.split('\n').filter(Boolean).length).toBeLessThanOrEqual(30);
  writeFileSync(join(site, 'app.mts'), app);
  // The compiler and the types of Express and Node are the checkout's; all else is as installed.
  const tools = join(ROOT, 'node_modules');
  await sh(
    site,
    `mkdir -p node_modules/@types && ln -s '${tools}/@types/'{express,node} node_modules/@types/
      '${tools}/.bin/tsc' --strict --module nodenext --target es2023 --lib es2023 --types node app.mts`,
  );
  writePlugin(
    join(site, 'plugins'),
    'guard',
    `
    hooks.on("before_create", "posts", function(post) if post.title == "" then hooks.reject("no title") end end)
    hooks.on("after_create", "posts", function(post) kv.set("last", post.title) end)
    http.handle("GET", "/last", function(req) return {json = {title = kv.get("last"), asked_by = req.user.name}} end)`,
  );
  const embedded = await serve(site, `env TOKEN=secret PORT=${port} node app.mjs`, url);
  await sh(site, `npx modula plugin approve guard --all --yes --url ${url} --token secret`);
  const request = Cms.prototype.request.bind({ url, token: 'secret' });
  expect(await request('POST', '/posts', { body: {} })).toMatchObject({
    status: 422,
    json: { error: { message: 'no title' } },
  });
  expect((await request('POST', '/posts', { body: { title: 'First' } })).status).toBe(201);
  await expect
    .poll(async () => (await request('GET', '/api/v1/plugins/guard/last')).json)
    .toEqual({ title: 'First', asked_by: 'admin' });
  expect((await request('GET', '/api/v1/plugins/guard/last', { token: null })).status).toBe(401);
  expect((await request('GET', '/admin/')).status).toBe(200);
  expect(await embedded.stop()).toBe(0);
}
