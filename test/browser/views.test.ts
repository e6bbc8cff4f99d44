// Every view, on a busy site. With MODULA_SCREENSHOTS=<folder> each is also saved as a picture.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, test } from 'vitest';
import { prepareCms, ROOT, startCms } from '../support/cms.js';
import { createToken } from '../support/tokens.js';
import { button, checkPage, see, signedIn } from './browser.js';

const about = (name, version, description, more = '') =>
  `plugin_info = {\n  name = "${name}",\n  version = "${version}",\n  description = "${description}",\n  license = "MIT",${more}\n}\n`;

const subscribe = `
http.handle("POST", "/subscribe", function(req)
  kv.set("subscriber:" .. req.json.email, true)
  return { status = 201 }
end, { public = true })

http.handle("GET", "/subscribers", function()
  return { json = kv.keys("subscriber:*") }
end)
`;

const newsletter = (version, manifest, more) =>
  about('newsletter', version, 'Mails new posts to subscribers', manifest) + subscribe + more;

const search = `${about('search', '0.9.2', 'Keeps an outside search index up to date')}
hooks.on("after_create", "content_data", function() error("the index answered 503") end)
cron.add("reindex", "0 0 29 2 *", function() error("the index answered 503") end)
http.handle("GET", "/find", function(req)
  log.info("searching", { query = req.query.q })
  if req.query.fail then error("the index answered 503") end
  return { json = { hits = {} } }
end, { public = true })`;

let cms;
beforeAll(async () => {
  cms = await prepareCms(
    {
      newsletter: newsletter('1.3.0', '', ''),
      search,
      redirects: `${about('redirects', '1.0.0', 'Sends old addresses to new ones')}\nlocal rules = {`,
    },
    { plugin_auto_approve: ['bookmarks', 'validator', 'search'], plugin_reset_interval: '1h' },
  );
  for (const name of ['bookmarks', 'validator'])
    cpSync(join(ROOT, 'plugins', name), join(cms.pluginDirectory, name), { recursive: true });
  await cms.start();
  const api = '/api/v1/admin/plugins/newsletter';
  const { permissions } = (await cms.get(`${api}/review`)).json;
  await cms.post(`${api}/permissions/approve`, {
    permissions: permissions.map(({ kind, item }) => ({ kind, item })),
  });
  cms.writePlugin(
    'newsletter',
    newsletter(
      '1.3.0',
      '\n  core_access = { content_data = { "read" } },',
      `\nrequest.register("api.mail.example", { description = "Sends the mail" })\n\nhooks.on("before_publish", "content_data", function(data)\n  if data.body == "" then hooks.reject("there is nothing to mail") end\nend)\n`,
    ),
  );
  await cms.post(`${api}/reload`);
  await cms.post('/api/v1/admin/plugins/search/jobs/reindex/run');
  for (const title of ['Spring sale', 'Opening hours']) await cms.createContent({ title });
  for (let round = 0; round < 40; round++) {
    await Promise.all([1, 2, 3].map(() => cms.route('bookmarks/shared')));
    await cms.post('/api/v1/plugins/newsletter/subscribe', { email: `${round}@example.com` });
    await cms.route(`search/find?q=sale${round > 32 ? '&fail=1' : ''}`);
  }
});

test('every view is accessible, and fits a phone', async () => {
  const page = await signedIn(cms);
  for (const [name, place, text] of [
    ['overview', '', '2 failed events'],
    ['permissions', 'plugins/newsletter', 'Changed since the last approval'],
    ['source', 'plugins/newsletter/source', 'The code that is running'],
    ['activity', 'plugins/search/activity', '5 failures in a row'],
    ['logs', 'plugins/search/logs', 'Where in the code'],
    ['jobs', 'plugins/search/jobs', 'Last run by hand'],
    ['failed', 'plugins/redirects', 'redirects could not start'],
    ['source-on-disk', 'plugins/redirects/source', 'The code on the server'],
    ['unknown', 'plugins/nothing', 'no plugin named “nothing”'],
    ['nowhere', '%zz', 'No such page'],
    ['audit', 'audit', 'Paused after repeated errors'],
  ]) {
    await page.goto(`${cms.url}/admin/#/${place}`);
    await see(page, text);
    await checkPage(page, name);
  }
  await page.goto(`${cms.url}/admin/#/plugins/newsletter`);
  await button(page, 'Approve all pending').click();
  await checkPage(page, 'question');
  await page.keyboard.press('Escape');
  await button(page, 'Sign out').click();
  await see(page, 'Token');
  await checkPage(page, 'sign-in');
}, 120_000);

test('no plugins, a server that is down, and a session that has ended', async () => {
  const site = await startCms();
  const page = await signedIn(site, '', { token: await createToken(site, 'ops', 'admin') });
  await see(page, 'No plugins yet');
  await checkPage(page, 'empty');

  await site.stop();
  await see(page, 'may be out of date');
  await checkPage(page, 'stale');
  await page.getByRole('link', { name: 'Audit log' }).click();
  await see(page, 'This page cannot be shown');
  await checkPage(page, 'down');
  site.configure({ port: new URL(site.url).host });
  await site.start();
  await see(page, 'Signed in');

  const [token] = await page.evaluate('Object.values(sessionStorage)');
  await site.request('DELETE', '/api/v1/admin/console/session', { token });
  await see(page, 'Your session has ended');
  await checkPage(page, 'expired');
});
