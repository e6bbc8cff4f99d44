import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { createToken } from '../support/tokens.js';
import { button, confirm, link, newPage, openTab, see, signedIn } from './browser.js';

const MARKUP = '<script>alert(1)</script><img src=x onerror=alert(2)>';

const hello = `http.handle("GET", "/hello", function(req)
  if req.query.fail then error("the upstream is down") end
  for line = 1, tonumber(req.query.lines or 0) do log.info(req.query.say .. " " .. line) end
  return { json = { hello = true } }
end, { public = true })`;

const plugins = {
  shop: hello,
  shifty: hello,
  templater: `plugin_info = { name = "templater", version = "1", description = "d", dynamic_code = true }
    http.handle("GET", "/run", function() return { status = load("return") and 204 or 403 } end, { public = true })`,
  chatty: hello,
  mailer: `hooks.on("after_create", "content_data", function(data)
      if not kv.get("mended") then error("the mail server is down") end
      log.info("sent " .. data.title)
    end)
    cron.add("digest", "0 0 29 2 *", function() assert(kv.incr("digests") > 1, "no paper") end, { description = "Mails <b>a digest" })
    http.handle("POST", "/mend", function() kv.set("mended", true) return { status = 204 } end)`,
  guard: 'hooks.on("before_delete", "content_data", function() error("a bug") end)',
  nasty: `plugin_info = { name = "nasty", version = "1.0.0", description = "${MARKUP} \u202egnp.exe" }
    log.info("loaded")
    http.handle("GET", "/log", function() log.warn("${MARKUP}", { note = "<b>\u2066" }) return { status = 204 } end)
    http.handle("GET", "/page", function() return { body = [[<html><body><script>
      try { document.body.textContent = JSON.stringify(sessionStorage) } catch (error) { document.body.textContent = error.name }
    </script>]] } end, { public = true })`,
};

let cms;
beforeAll(async () => {
  cms = await startCms(plugins, {
    plugin_auto_approve: ['chatty', 'guard', 'mailer', 'nasty'],
    plugin_max_failures: 3,
    plugin_hook_max_consecutive_aborts: 2,
    plugin_reset_interval: '1h',
  });
});

const status = async (path) => (await cms.route(path, { token: null })).status;
const nextPoll = (page) => page.waitForResponse(/\/overview$/);

test('an administrator approves a plugin, sees its breaker trip, resets it and revokes it', async () => {
  const page = await signedIn(cms);
  await page
    .getByRole('row', { name: /shop.*1 to approve/ })
    .getByRole('link')
    .click();
  await see(page, 'anyone can call it without signing in');
  expect(await status('shop/hello')).toBe(404);
  await confirm(page, 'Approve all pending');
  await see(page, "Approved by the server's operator");
  expect(await status('shop/hello')).toBe(200);

  await openTab(page, 'Activity');
  for (let failures = 0; failures < 3; failures++) await status('shop/hello?fail=1');
  await see(page, 'shop was paused after repeated errors');
  await page.getByRole('img', { name: '4 requests and 3 errors' }).waitFor();
  expect(await status('shop/hello')).toBe(503);
  await button(page, 'Resume shop').click();
  await see(page, 'shop is resumed');
  expect(await status('shop/hello')).toBe(200);

  await confirm(page, 'Disable');
  await button(page, 'Enable').waitFor();
  expect(await status('shop/hello')).toBe(503);
  cms.writePlugin('shop', `${hello} -- edited while it was off`);
  await openTab(page, 'Source');
  await see(page, 'edited while it was off');
  await see(page, 'not the files that last loaded');
  await button(page, 'Enable').click();
  await see(page, 'The code that is running');
  await see(page, 'shop is enabled');
  await openTab(page, 'Permissions');
  await button(page, 'Revoke GET /hello').dblclick();
  await see(page, "Revoked by the server's operator");
  expect(await status('shop/hello')).toBe(404);

  await page.getByRole('link', { name: 'Audit log' }).click();
  await page.getByRole('combobox', { name: 'Plugin' }).selectOption('shop');
  await expect
    .poll(() => page.locator('td[data-label=Action]').allTextContents())
    .toEqual([
      'Revoked',
      'Enabled or resumed',
      'Disabled',
      'Enabled or resumed',
      'Paused after repeated errors',
      'Approved',
    ]);
  await page.goBack();
  await expect.poll(() => page.getByRole('combobox', { name: 'Plugin' }).inputValue()).toBe('');
});

test('code that loads during a review is not approved unseen', async () => {
  const page = await signedIn(cms, 'plugins/shifty');
  await button(page, 'Approve all pending').click();
  cms.writePlugin('shifty', `${hello} -- something else`);
  await cms.post('/api/v1/admin/plugins/shifty/reload');
  await button(page.getByRole('dialog'), 'Approve all pending').click();
  await see(page, 'has changed since it was reviewed');
  expect(await page.getByRole('button', { name: 'Approve' }).count()).toBe(0);
  expect(await status('shifty/hello')).toBe(404);

  await button(page, 'Review the new code').click();
  await button(page, 'Approve GET /hello').click();
  await see(page, "Approved by the server's operator");

  cms.writePlugin('shifty', `${hello} -- a third thing`);
  await button(page, 'Reload').click();
  await see(page, 'The version is still 1.0.0');
  await button(page, 'Review the new code').click();
  await button(page, 'Mark as reviewed').click();
  await see(page, 'The changes are marked as reviewed');
  expect((await cms.get('/api/v1/admin/plugins/shifty/review')).json.changes).toBeNull();

  cms.writePlugin('shifty', `${hello} request.register("api.example.com")`, '2.0.0');
  await button(page, 'Reload').click();
  await see(page, 'From version 1.0.0 to 2.0.0');
  expect(await page.locator('.changes li').allTextContents()).toEqual([
    expect.stringMatching(/^addedapi\.example\.com/),
    'changedFile init.lua',
  ]);
});

test('a failed event is shown to a viewer, and retried by an administrator', async () => {
  await cms.createContent({ title: 'Spring sale' });
  const token = await createToken(cms, 'auditor', 'viewer');
  const viewer = await signedIn(cms, 'plugins/mailer/events', { token });
  await see(viewer, 'the mail server is down');
  expect(await viewer.getByRole('main').getByRole('button').count()).toBe(0);
  await openTab(viewer, 'Permissions');
  await see(viewer, 'What it asks for');
  expect(await viewer.getByRole('main').getByRole('button').count()).toBe(0);

  const page = await signedIn(cms, 'plugins/mailer/events');
  await cms.post('/api/v1/plugins/mailer/mend');
  await page.getByRole('listitem').getByRole('button', { name: 'Retry' }).click();
  await see(page, 'No events are waiting');
  await openTab(page, 'Logs');
  await see(page, 'sent Spring sale');
});

test('a job shows its last run, and an administrator runs it', async () => {
  const page = await signedIn(cms, 'plugins/mailer/jobs');
  const job = page.getByRole('listitem');
  await see(job, 'It has never run');
  await see(job, 'Its author says: Mails <b>a digest');
  await button(page, 'Run digest').click();
  await see(job, 'no paper');
  await see(page, 'Run digest failed');
  await button(page, 'Run digest').click();
  await see(job, 'Succeeded');
  expect(await job.textContent()).toMatch(/Last run by hand, .*, for \d/);
});

test('a tripped hook is named, and reset', async () => {
  const { content_data_id: id } = (await cms.createContent({ title: 'Kept' })).json;
  for (let tries = 0; tries < 2; tries++)
    await cms.request('DELETE', `/api/v1/contentdata?q=${id}`);
  const page = await signedIn(cms, 'plugins/guard/activity');
  await see(page, 'It has stopped acting on some content');
  await page.getByText('before_delete:content_data', { exact: true }).waitFor();
  await button(page, 'Resume guard').click();
  await see(page, 'Nothing paused');
  expect((await cms.get('/api/v1/admin/plugins/guard/info')).json.tripped_hooks).toEqual([]);
});

test('the first page mends a plugin that refuses content and lacks a setting', async () => {
  const gate = (manifest, more = '') => `${more}
    plugin_info = { name = "gate", version = "1", description = "d", ${manifest} }
    hooks.on("before_archive", "content_data", function() end, { fail = "closed" })`;
  const api = '/api/v1/admin/plugins/gate';
  cms.writePlugin('gate', gate(''));
  await cms.post(`${api}/reload`);
  const permissions = [{ kind: 'hook', item: 'before_archive:content_data' }];
  await cms.post(`${api}/permissions/approve`, { permissions });
  await cms.post(`${api}/disable`);
  cms.writePlugin('gate', gate('', `error("${MARKUP}\u202e")`));
  await cms.post(`${api}/enable`);
  const { id } = (await cms.createContent({ title: 'Old' })).json;
  const archive = async () =>
    (await cms.post('/api/v1/content/archive', { content_data_id: id })).status;
  expect(await archive()).toBe(503);

  const page = await signedIn(cms);
  const failure = page.getByRole('listitem').filter({ hasText: 'gate could not start' });
  await failure.getByText('Technical details').click();
  await see(failure, `${MARKUP}\\u202e`);
  await button(page, 'Go on without it (gate)').click();
  await button(page.getByRole('dialog'), 'Go on without it').click();
  await see(page, 'The site goes on without');
  expect(await archive()).toBe(200);

  cms.writePlugin('gate', gate('settings = { door = { required = true } }'));
  await button(page, 'Try again with gate').click();
  await link(page, 'Open settings: gate').click();
  await page.getByLabel('Door').fill('front');
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name: 'gate Running' }).waitFor();
});

test("a plugin's markup and reordering characters stay text", async () => {
  await cms.route('nasty/log');
  const page = await signedIn(cms);
  for (const [place, marker, text] of [
    ['', 'td p', `${MARKUP} \\u202egnp.exe`],
    ['plugins/nasty', 'h1 + p', `${MARKUP} \\u202egnp.exe`],
    ['plugins/nasty/logs', '.log pre', `${MARKUP} note=<b>\\u2066`],
    ['plugins/nasty/source', '.source pre', `description = "${MARKUP} \\u202egnp.exe"`],
  ]) {
    await page.goto(`${cms.url}/admin/#/${place}`);
    await page.locator(marker, { hasText: text }).waitFor();
    expect(await page.locator('main :is(script, img, b)').count()).toBe(0);
    expect(await page.content()).not.toMatch(/[\u202e\u2066]/);
  }
});

test("markup cannot be written to the page, and a plugin's page cannot read the session", async () => {
  const page = await signedIn(cms);
  await expect(page.evaluate('document.body.innerHTML = "<b>"')).rejects.toThrow('TrustedHTML');
  await expect.poll(() => page.faults).toEqual(['CSP: require-trusted-types-for']);
  page.faults.pop();
  expect(await page.evaluate('JSON.stringify(sessionStorage)')).not.toContain(cms.token);
  await page.goto(`${cms.url}/api/v1/plugins/nasty/page`);
  expect(await page.locator('body').innerText()).toBe('SecurityError');
});

test('a link signs in once, leaves the address, and its session ends on sign-out', async () => {
  const address = (await cms.cli('console')).stdout.trim();
  const page = await newPage(cms.url);
  await page.goto(address);
  await page.getByRole('heading', { name: 'Plugins' }).waitFor();
  expect(page.url()).toBe(`${cms.url}/admin/#/`);
  await page.reload();
  await button(page, 'Sign out').waitFor();

  const second = await newPage(cms.url);
  await second.goto(address);
  await see(second, 'That link has been used or has expired');
  await see(second, 'If your CMS has an admin panel, sign in there');
  await second.getByLabel('Token').fill('a guess');
  await button(second, 'Sign in').click();
  await see(second, 'does not accept this token');

  const [token] = await page.evaluate('Object.values(sessionStorage)');
  expect((await cms.get('/api/v1/admin/me', { token })).status).toBe(200);
  await button(page, 'Sign out').click();
  await page.getByLabel('Token').waitFor();
  expect((await cms.get('/api/v1/admin/me', { token })).status).toBe(401);
});

test('live logs leave focus, selection and scroll alone, and rest in a hidden tab', async () => {
  await cms.route('chatty/hello?say=early&lines=60');
  const page = await signedIn(cms, 'plugins/chatty/logs');
  const log = page.getByRole('log');
  const toEnd = () => log.evaluate((box) => box.scrollHeight - box.scrollTop - box.clientHeight);
  await see(log, 'early 60');
  await cms.route('chatty/hello?say=middle&lines=5');
  await see(log, 'middle 5');
  expect(await toEnd()).toBeLessThan(2);

  await log.focus();
  await log.getByText('early 7', { exact: true }).selectText();
  const state = () =>
    log.evaluate((box) => [box.scrollTop, document.activeElement === box, String(getSelection())]);
  const before = await state();
  expect(before).toEqual([expect.any(Number), true, 'early 7']);
  await cms.route('chatty/hello?say=late&lines=5');
  await see(log, 'late 5');
  expect(await state()).toEqual(before);

  // Headless Chromium has no hidden tabs, so the page is told that it is in one.
  const setHidden = (hidden) =>
    page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, hidden);
  const visible = await signedIn(cms);
  await setHidden(true);
  await nextPoll(visible);
  await cms.route('chatty/hello?say=unseen&lines=1');
  await nextPoll(visible);
  await nextPoll(visible);
  expect(await log.getByText('unseen 1').count()).toBe(0);
  await setHidden(false);
  await see(log, 'unseen 1');
});

test('a plugin can be approved by keyboard alone', async () => {
  cms.writePlugin('keys', hello);
  await cms.post('/api/v1/admin/plugins/keys/reload');
  const page = await signedIn(cms);
  const press = async (target) => {
    await target.waitFor();
    for (
      let stops = 0;
      !(await target.evaluate((one) => one === document.activeElement));
      stops++
    ) {
      expect(stops).toBeLessThan(20);
      await page.keyboard.press('Tab');
    }
    expect(await target.evaluate((one) => getComputedStyle(one).outlineStyle)).toBe('solid');
    await page.keyboard.press('Enter');
  };
  await press(link(page, 'Review permissions: keys'));
  await press(button(page, 'Approve GET /hello'));
  await see(page, '1 permission approved');
  expect(await page.locator(':focus').textContent()).toBe('Revoke');
  expect(await status('keys/hello')).toBe(200);
});

test('dynamic code is shown with its risk, and can be approved', async () => {
  const page = await signedIn(cms, 'plugins/templater');
  await see(page, 'Code that cannot be reviewed');
  await see(page, 'cannot be read beforehand');
  await confirm(page, 'Approve all pending');
  await expect.poll(() => status('templater/run')).toBe(204);
});
