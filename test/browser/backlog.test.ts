// Tasks and events that wait, are held or have failed.
import { beforeAll, expect, test, vi } from 'vitest';
import { startCms } from '../support/cms.js';
import { act, countsOf } from '../support/events.js';
import { createToken } from '../support/tokens.js';
import { button, checkPage, confirm, openTab, see, signedIn } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const HOSTILE = String.raw`${MARKUP}\226\128\174gpj`;
const SHOWN = `${MARKUP}\\u202egpj`;

const mailer = `
tasks.define("welcome", function() if not kv.get("mended") then error("${HOSTILE}") end end,
  { retries = 0, description = "Sends a welcome mail ${MARKUP}" })
tasks.define("reminder", function() end, { description = "Reminds those who have not answered" })
hooks.on("after_create", "content_data", function() error("${HOSTILE}") end)
http.handle("POST", "/mend", function() kv.set("mended", true) return { json = {} } end)
http.handle("POST", "/fill", function()
  for n = 1, 3 do tasks.enqueue("welcome", { to = "${MARKUP}" }, { key = "${MARKUP}" .. n }) end
  for n = 1, 26 do tasks.enqueue("reminder", n, { delay = 86400 }) end
  return { json = {} }
end)`;

let cms;
beforeAll(async () => {
  cms = await startCms(
    { mailer },
    { plugin_max_outbox_mb: 1, plugin_hook_max_consecutive_aborts: 1, plugin_reset_interval: '1h' },
  );
  await cms.post('/api/v1/plugins/mailer/fill');
  // The first event fails and trips the hook. The next are held, until one finds no room.
  await cms.createContent({ title: 'first' });
  await vi.waitUntil(async () => (await countsOf(cms, 'mailer')).failed === 1, 20_000);
  for (let n = 0; n < 25; n++) await cms.createContent({ title: `post ${n}` });
  for (const length of [700_000, 700_000]) await cms.createContent({ body: 'x'.repeat(length) });
});

const rows = (page) =>
  page.getByRole('listitem').filter({ hasText: /task: \w|content_data\s+event / });

async function discardFirst(page) {
  await rows(page).first().getByRole('button', { name: 'Discard' }).click();
  await button(page.getByRole('dialog'), 'Discard').click();
}

test('a viewer sees what went wrong, but no data of a task, and can change nothing', async () => {
  const page = await signedIn(cms, 'plugins/mailer/tasks', {
    token: await createToken(cms, 'auditor', 'viewer'),
  });
  const actions = page.getByRole('button', { name: /Retry|Discard|Acknowledge/ });
  await see(page, SHOWN);
  expect(await rows(page).first().textContent()).not.toContain('"to"');
  expect(await actions.count()).toBe(0);
  await openTab(page, 'Events');
  await see(page, 'Missed events');
  expect(await actions.count()).toBe(0);
});

test('tasks are counted, paged, retried and discarded', async () => {
  const page = await signedIn(cms, 'plugins/mailer/tasks');
  await see(page, '3 failed, 26 waiting');
  await see(page, `Sends a welcome mail ${MARKUP}`);
  await button(page, 'Next').click();
  await see(page, '26 to 29 of 29');
  await page.getByLabel('Which tasks to show').selectOption('failed');
  await see(page, SHOWN);
  await rows(page).first().getByText('Technical details').click();
  await see(page, `key: ${MARKUP}1`);
  await see(page, 'start of its data: {"to":');
  expect(await page.locator('main img').count()).toBe(0);
  await checkPage(page, 'tasks');

  await discardFirst(page);
  await see(page, '2 failed, 26 waiting');
  await cms.post('/api/v1/plugins/mailer/mend');
  await button(page, 'Retry all failed').click();
  await see(page, '2 tasks will be tried again');
  await act(cms, 'mailer', 'permissions/revoke', {
    permissions: [{ kind: 'task', item: 'reminder' }],
  });
  await page.getByLabel('Which tasks to show').selectOption('held');
  await see(page, 'It runs once it is approved');
  await confirm(page, 'Discard all on hold');
  await see(page, 'No tasks are waiting');
});

test('events are explained, paged, discarded and acknowledged', async () => {
  const page = await signedIn(cms, 'plugins/mailer/events');
  await see(page, '1 failed, 26 on hold');
  await see(page, 'mailer missed 1 change to content, on');
  expect(await rows(page).first().textContent()).toContain(SHOWN);
  expect(await page.locator('main img').count()).toBe(0);
  await button(page, 'Next').click();
  await see(page, '26 to 27 of 27');
  await expect.poll(() => rows(page).count()).toBe(2);
  for (const left of [25, 24]) {
    await discardFirst(page);
    await see(page, `1 failed, ${left} on hold`);
  }
  // That page is empty now, so the one before it is shown.
  await see(page, SHOWN);

  await page.getByLabel('Which events to show').selectOption('held');
  await button(page, 'Discard all on hold').click();
  await see(page, 'mailer will never hear');
  await page.keyboard.press('Escape');
  expect((await countsOf(cms, 'mailer')).held).toBe(24);
  await confirm(page, 'Discard all on hold');
  await see(page, 'Discarded 24 events');
  await cms.createContent({ title: 'one more' });
  await page.getByLabel('Which events to show').selectOption('');
  await see(page, '1 failed, 1 on hold');
  await checkPage(page, 'events');
  await button(page, 'Acknowledge').click();
  await page.getByText('Missed events').waitFor({ state: 'detached' });
});
