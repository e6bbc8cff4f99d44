// Runs the commands and the code of docs/modulacms.md as they stand there.
import { exec } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { Cms, QUICK_CLI, ROOT, tempFolder, writePlugin } from '../support/cms.js';
import { INSTALLER_CONFIG } from './installer-config.js';
import { oldSite } from './old-site.js';

const PAGE = readFileSync(join(ROOT, 'docs/modulacms.md'), 'utf8');

/** The one block of the page that holds `words`. It may be indented, as part of a list. */
function block(words: string): string {
  const found = [...PAGE.matchAll(/^ *```\w+\n(.*?)^ *```$/gms)]
    .map(([, code = '']) => code)
    .filter((code) => code.includes(words));
  expect(found, words).toHaveLength(1);
  return found.join('');
}

/** A shell in `cwd` that has `modula`, and stops at the first command that fails. */
function shellIn(cwd: string): (script: string) => Promise<string> {
  const bin = tempFolder();
  const shim = `#!/bin/sh\nexec "${process.execPath}" "${QUICK_CLI}" "$@"\n`;
  writeFileSync(join(bin, 'modula'), shim, { mode: 0o755 });
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH, no_proxy: '*' };
  return async (script) => {
    const running = promisify(exec)(`set -e\n${script}`, { cwd, env });
    running.child.stdin?.end();
    return (await running).stdout;
  };
}

const BOOKMARKS = `
  plugin_info = {name = "bookmarks", version = "1.0.0", description = "test", core_access = {content_data = {"write"}}}
  function on_init()
    db.define_table("bookmarks", {columns = {{name = "url", type = "text"}}})
    db.define_table("renames", {columns = {{name = "page", type = "text"}, {name = "title", type = "text"}}})
  end
  http.handle("GET", "/bookmarks", function() return {json = db.query("bookmarks", {columns = {"url"}})} end)
  http.handle("POST", "/rename", function(req)
    local id, title = req.json.id, req.json.title
    ${block('db.transaction')}
    return {json = {db.count("renames")}}
  end)
  hooks.on("before_read", "content_data", function(data)
    if data.slug == "/old" then return {status = 410} end
  end)
  ${block('data.path')}`;

test("after the page's two commands, a plugin can replace init.lua and make its test folder", async () => {
  const site = tempFolder();
  const sh = shellIn(site);
  await sh(block('modula plugin init'));
  writePlugin(join(site, 'plugins'), 'bookmarks', BOOKMARKS);
  await sh('mkdir plugins/bookmarks/test');
  writeFileSync(
    join(site, 'plugins/bookmarks/test/bookmarks.test.lua'),
    'function test_list() test.assert_eq(200, test.request("GET", "/api/v1/plugins/bookmarks/bookmarks").status) end',
  );
  expect(await sh('modula plugin test ./plugins/bookmarks')).toContain('1 passed, 0 failed');
});

test('a site is moved by the steps of the page', { timeout: 180_000 }, async () => {
  const old = await oldSite('sqlite');
  await old.table('plugin_bookmarks_bookmarks', { url: 'text' }, [{ id: 'a', url: '/kept' }]);
  await old.approve('bookmarks', 'GET /bookmarks');
  await old.close();
  const parent = tempFolder();
  const [before, site] = [join(parent, 'old-site'), join(parent, 'new-site')];
  cpSync(dirname(old.from), before, { recursive: true });
  writePlugin(join(before, 'plugins'), 'bookmarks', BOOKMARKS);
  writeFileSync(join(before, 'modula.config.json'), JSON.stringify(INSTALLER_CONFIG));
  mkdirSync(site);
  const sh = shellIn(site);

  await sh(block('cp -r'));
  const cms = new Cms(site);
  const copied = JSON.parse(readFileSync(cms.configFile, 'utf8')) as object;
  cms.configure({ ...copied, content_api: 'modulacms', ssh_port: '', port: '127.0.0.1:0' });
  expect(await sh(block('modula config check'))).toContain('"bookmarks" v1.0.0 is valid');
  await cms.start();
  const typed = (words: string): Promise<string> =>
    sh(`export MODULA_URL=${cms.url}\n${block(words).replace('http://localhost:8080', cms.url)}`);
  expect(await typed('--dry-run')).toContain('Imported 1 row in 1 table, and 1 approval.');
  expect(await typed('curl')).toBe('[{"url":"/kept"}]');
  // At a terminal it asks first.
  await sh(`export MODULA_URL=${cms.url}\n${block('modula plugin review').trimEnd()} --yes`);
  const token = (await typed('modula token create')).trim();

  const page = { slug: 'premium', status: 'published' };
  const { id } = (await cms.post('/api/v1/contentdata', page, { token })).json;
  expect((await cms.post('/api/v1/plugins/bookmarks/rename', { id, title: 'T' })).json).toEqual([
    1,
  ]);
  expect((await cms.get('/api/v1/content/premium', { token })).json.title).toBe('T');
  expect((await cms.get('/api/v1/content/premium', { token: null })).status).toBe(402);
  expect((await cms.get('/api/v1/content/old', { token: null })).status).toBe(410);
});
