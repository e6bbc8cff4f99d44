// Someone who was sent the comments plugin takes it to daily use, and to removal, with no shell.
import { expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { commentsZip } from '../support/comments-zip.js';
import {
  button,
  checkPage,
  choose,
  download,
  link,
  newPage,
  openTab,
  see,
  signedIn,
} from './browser.js';

/** Calls the column `reason` `note`. */
function nextVersion(text, path) {
  if (path !== 'init.lua') return text.replaceAll(/\breason\b/g, 'note');
  return `${text.replace('"1.0.0"', '"1.1.0"')}
db.migration(1, function() db.rename_column("comments", "reason", "note") end)`;
}

const asksBeforeLeaving = (page) =>
  page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));

test('comments goes from a zip to moderation, and through an upgrade and a rollback to removal', async () => {
  const cms = await startCms({}, { plugin_auto_approve: [] });
  const { id } = (await cms.createContent({ title: 'Apples', status: 'published' })).json;
  const thread = `/api/v1/plugins/comments/on/content_data/${id}`;
  const post = async (author, body) =>
    (await cms.request('POST', thread, { body: { author, body }, token: null })).status;
  const shown = async () =>
    (await cms.get(thread, { token: null })).json.comments?.map(({ body }) => body);
  const page = await signedIn(cms);
  // An activation starts several processes, which takes long on a busy machine.
  page.setDefaultTimeout(60_000);

  // The review begins with what it asks for, and not with sixteen optional settings.
  await link(page, 'Add a plugin').click();
  await choose(page, await commentsZip('comments-1.0.0.zip'));
  await see(page, "Its author says: Takes a reader's comment");
  await see(page, 'Show its 16 settings');
  expect(await page.getByLabel('Max length').isVisible()).toBe(false);
  await checkPage(page, 'review-folded');

  // A value that only the plugin's code refuses is reported where it was saved.
  await page.getByText('Show its 16 settings').click();
  await page.getByLabel('Max length').fill('99999');
  await expect.poll(() => asksBeforeLeaving(page)).toBe(true);
  await page.keyboard.press('Enter');
  await see(page.locator('form').getByRole('alert'), 'max_length must be from 1 to 10000');
  expect(await page.getByText('The settings are saved').count()).toBe(0);
  await expect.poll(() => asksBeforeLeaving(page)).toBe(false);
  await page.reload();
  await page.getByLabel('Max length').fill('');
  await checkPage(page, 'review-fails');
  await page.getByLabel('Blocked words').fill('casino');
  await button(page, 'Save settings').click();
  await see(page, 'The settings are saved');
  expect(await post('Early', 'Anyone there?')).toBe(404);
  await button(page, 'Approve and activate').click();
  await see(page, 'comments 1.0.0 is now in use');
  await page.goBack();
  await button(page, 'Choose a file').waitFor();

  await link(page, 'Tokens').click();
  await button(page, 'New token').click();
  await page.getByLabel('Name').fill('desk');
  await button(page, 'Create').click();
  const invitation = await page.getByRole('textbox', { name: 'Sign-in link' }).inputValue();
  await button(page, 'Done').click();

  expect([await post('Zoë', 'Lovely'), await post('Bot', 'My casino')]).toEqual([202, 202]);
  expect(await shown()).toEqual([]);
  const desk = await newPage(cms.url, { viewport: { width: 360, height: 740 }, hasTouch: true });
  await desk.goto(invitation);
  await link(desk, 'Comments').tap();
  await see(desk, 'Zoë: Lovely');
  await see(desk, 'Spam (1)');
  await button(desk, 'Approve').tap();
  await see(desk, 'No comments are waiting.');
  expect(await shown()).toEqual(['Lovely']);

  await link(page, 'Plugins').click();
  await link(page, 'Add a plugin').click();
  await choose(page, await commentsZip('comments-1.1.0.zip', nextVersion));
  await see(page, 'Nothing more than it has now');
  await see(page, 'comments: rename the column reason to note');
  // Whoever goes elsewhere during the upgrade is told of its end, and left there.
  let release;
  await page.route(/\/activate$/, (route) => void (release = () => route.continue()), { times: 1 });
  await button(page, 'Approve and activate').click();
  await link(page, 'Screens').click();
  await expect.poll(() => release).toBeDefined();
  await release();
  await see(page, 'comments 1.1.0 is now in use');
  expect(page.url()).toMatch(/#\/screens$/);
  expect([await post('Max', 'Too late'), await shown()]).toEqual([202, ['Lovely']]);

  await link(page, 'Plugins').click();
  await link(page, 'comments').click();
  await openTab(page, 'Versions');
  await link(page, 'Roll back to 1.0.0').click();
  await see(page, 'You can save a copy in the next step');
  await button(page, 'Roll back').click();
  const copy = (await download(page, 'Export comments')).lines;
  expect(copy).toMatchObject(
    [/,note,/, /Lovely/, /casino/, /Too late/].map((line) => expect.stringMatching(line)),
  );
  await checkPage(page, 'rollback-question');
  await page.getByLabel('To confirm').fill('comments');
  await button(page, 'Go back and lose that data').click();
  await see(page, 'comments 1.0.0 is now in use. Its earlier data was put back.');
  expect(await shown()).toEqual(['Lovely']);

  await openTab(page, 'Data');
  await link(page, 'comments').click();
  const { name, lines } = await download(page, 'Export CSV');
  expect(name).toBe('comments-comments.csv');
  expect(lines).toMatchObject(
    [/,reason,/, /Lovely.*approved.*desk/, /casino.*spam/].map((line) =>
      expect.stringMatching(line),
    ),
  );

  await openTab(page, 'Versions');
  await button(page, 'Remove comments').click();
  await page.getByLabel('Delete it').check();
  await page.getByLabel('To confirm').fill('comments');
  await button(page, 'Remove it and delete its data').click();
  await see(page, 'No plugins yet');
  expect(await post('Zoë', 'Hello?')).toBe(404);
  await link(page, 'Audit log').click();
  await see(page, 'its data was deleted');
  await link(desk, 'Screens').tap();
  await see(desk, 'No screens');
}, 300_000);
