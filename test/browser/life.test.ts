// A plugin's life in the browser: adding, reviewing, setting up, upgrading, rolling back and removing it.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startCms, tempFolder, writePlugin } from '../support/cms.js';
import { createToken } from '../support/tokens.js';
import { archiveOf, install, look, notes, renamed, stateOf } from '../support/versions.js';
import {
  button,
  checkPage,
  choose,
  confirm,
  download,
  link,
  openTab,
  see,
  signedIn,
} from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)><b>\u202e';
const SPELT = MARKUP.replace('\u202e', '\\u202e');

const manifest = `settings = {
  api_key = {secret = true, required = true, description = "From your account at the link checker."},
  page_size = {type = "integer", default = 20, description = "How many links a page shows."}}`;

const everyType = `plugin_info = {name = "dials", version = "1", description = "Has every kind of setting", settings = {
  greeting = {default = "Hello", description = "What visitors see first."},
  ratio = {type = "number"}, retries = {type = "integer", default = 3},
  moderate = {default = true, description = "Hold new entries for review."},
  words = {type = "table", default = {"spam"}}, token = {secret = true}, region = {type = "string"}}}
assert(settings.get("retries") < 100, "too many retries")
http.handle("GET", "/all", function()
  local all = {}
  for _, key in ipairs{"greeting", "ratio", "retries", "moderate", "words", "token"} do all[key] = settings.get(key) end
  return {json = all}
end)`;

let cms;
beforeAll(async () => {
  cms = await startCms({ dials: everyType }, { plugin_settings: { dials: { region: 'eu' } } });
});

/** `files` are pairs of a name and either bytes or a size. */
const drop = (page, ...files) =>
  page.locator('.drop').evaluate((zone, all) => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of all)
      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    zone.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
  }, files);

async function expectOnlyText(page, times) {
  await expect
    .poll(async () => (await page.locator('body').textContent()).split(SPELT).length - 1)
    .toBeGreaterThanOrEqual(times);
  expect(await page.locator('main :is(img, b), dialog :is(img, b)').count()).toBe(0);
  expect(await page.content()).not.toContain('\u202e');
}

test('a zip is reviewed, set up, activated, upgraded, rolled back, exported and removed', async () => {
  const page = await signedIn(cms);
  await link(page, 'Add a plugin').click();
  await choose(page, { name: 'notes-1.zip', buffer: await archiveOf(notes('1', { manifest })) });
  await see(page, 'It needs 1 setting first');
  expect(await button(page, 'Approve and activate').count()).toBe(0);
  await button(page, 'Save settings').click();
  await see(page, 'This is required, and has no value.');
  await checkPage(page, 'review-needs-settings');
  await page.locator(':focus').fill('s3cret-value');
  await page.keyboard.press('Enter');
  await see(page, 'Public: anyone can call it');
  await see(page, /links: .*table/);
  await see(page, 'No backup holds it');
  await checkPage(page, 'review-first');
  expect((await cms.route('notes/state')).status).toBe(404);
  await button(page, 'Approve and activate').click();
  await see(page, 'notes 1 is now in use');
  await cms.post('/api/v1/plugins/notes/links');

  await openTab(page, 'Versions');
  await link(page, 'Upload a new version').click();
  const asking = `${renamed('2', { manifest })}\nrequest.register("api.example.com")`;
  await drop(page, ['notes-2.tgz', [...(await archiveOf(asking, 'tgz'))]]);
  await see(page, 'approves 1 permission that it does not have now');
  await see(page, 'links: rename the column href to url');
  expect(await page.locator('li.del').allTextContents()).toContainEqual(
    expect.stringContaining('{href = "x"}'),
  );
  expect(await page.locator('li.ins', { hasText: '{url = "x"}' }).getAttribute('data-line')).toBe(
    '10',
  );
  await page.getByLabel('Page size').fill('5');
  await see(page, 'Save your changes to its settings');
  expect(await button(page, 'Approve and activate').count()).toBe(0);
  await button(page, 'Undo changes').click();
  await checkPage(page, 'review-upgrade');
  await button(page, 'Approve and activate').click();
  await see(page, 'notes 2 is now in use');
  await cms.post('/api/v1/plugins/notes/links');
  expect(await stateOf(cms)).toMatchObject({ version: '2', links: 2 });

  await openTab(page, 'Versions');
  await see(page, 'From notes-1.zip');
  await checkPage(page, 'versions');
  await link(page, 'Roll back to 1').click();
  await see(page, 'will be lost');
  expect(
    await page.getByRole('row', { name: 'links' }).getByRole('cell').allTextContents(),
  ).toEqual(['links', '2', '1']);
  await checkPage(page, 'rollback');
  await button(page, 'Roll back').click();
  const file = await download(page, 'Export links');
  expect([file.name, file.lines.length]).toEqual(['notes-links.csv', 3]);
  await button(page, 'Go back and lose that data').click();
  await see(page, 'Type notes exactly');
  expect(await stateOf(cms)).toMatchObject({ version: '2', links: 2 });
  await page.getByLabel('To confirm').fill('notes');
  await page.keyboard.press('Enter');
  await see(page, 'Its earlier data was put back');
  expect(await stateOf(cms)).toMatchObject({ version: '1', links: 1 });

  await openTab(page, 'Versions');
  await button(page, 'Remove notes').click();
  await page.getByLabel('Delete it').check();
  await see(page, '(1 row)');
  await checkPage(page, 'remove');
  await page.getByLabel('Keep it').check();
  await button(page, 'Remove it').click();
  await see(page, 'notes is removed. Its data is kept');
  expect((await cms.route('notes/state')).status).toBe(404);

  await link(page, 'Add a plugin').click();
  await button(page, 'Export or delete the data of notes').click();
  await see(page, '(1 row)');
  await page.getByLabel('To confirm').fill('notes');
  await button(page, 'Delete the data').click();
  await see(page, 'The data of notes is deleted');
  expect((await cms.get('/api/v1/admin/plugins/notes/data')).status).toBe(404);
}, 120_000);

test('a folder that was copied in is reviewed, and only what was reviewed is activated', async () => {
  const found = (version) =>
    `plugin_info = {name = "found", version = "${version}", description = "d", settings = {path = {default = "/a"}}}
     function on_init() kv.set("started", true) end
     http.handle("GET", settings.get("path") or "/a", function() return {status = 204} end, {public = true})`;
  cms.writePlugin('found-main', found('1'));
  const page = await signedIn(cms);
  await button(page, 'Review found-main').click();
  await see(page, 'GET /a');
  await cms.post('/api/v1/admin/plugins/found/settings', { values: { path: '/b' } });
  await button(page, 'Approve and activate').click();
  await see(page, 'has changed since it was reviewed');
  expect((await cms.route('found/b')).status).toBe(404);
  await button(page, 'Review it again').click();
  await see(page, 'GET /b');
  await button(page, 'Approve and activate').click();
  await see(page, 'found 1 is now in use');
  expect((await cms.route('found/b')).status).toBe(204);

  cms.writePlugin('found-main', found('2'));
  await openTab(page, 'Versions');
  await button(page, 'Check its folder for changes').click();
  await see(page, 'It would replace version 1');
  await link(page, 'Plugins').click();
  await link(page, 'Review: found').click();
  await confirm(page, 'Discard');
  await see(page, 'found 2 is discarded');
  expect((await look(cms, 'versions', 'found')).versions).toMatchObject([{ version: '1' }]);

  await link(page, 'found').click();
  await openTab(page, 'Versions');
  await button(page, 'Remove found').click();
  await page.getByLabel('Delete it').check();
  await page.getByLabel('To confirm').fill('found');
  let failExport;
  await page.route(/\/export\?/, (route) => void (failExport = () => route.abort()), { times: 1 });
  await button(page, 'Export kv').click();
  await button(page, 'Remove it and delete its data').click();
  await expect.poll(() => failExport).toBeDefined();
  await failExport();
  await see(page, 'so nothing was deleted');
  expect((await cms.route('found/b')).status).toBe(204);
  await button(page, 'Remove it and delete its data').click();
  await see(page, 'found and its data are removed');
  expect((await cms.get('/api/v1/admin/plugins/found/data')).status).toBe(404);
  await link(page, 'Add a plugin').click();
  await see(page, 'Its plugin was removed');
  await checkPage(page, 'install');
});

test('what is not a plugin is refused in plain words, and an unpacked one is taken', async () => {
  const page = await signedIn(cms, 'install');
  const refusal = page.getByRole('alert');
  for (const [files, words] of [
    [[['photo.zip', [1, 2, 3]]], 'photo.zip is not a zip or tgz archive'],
    [
      [
        ['a.zip', 1],
        ['b.zip', 1],
      ],
      'one plugin at a time',
    ],
    [[['big.zip', 50 * 2 ** 20 + 1]], 'larger than 50 MiB'],
    [
      [['bad.zip', [...(await archiveOf('x = = 1'))]]],
      /Send this to its author.*bad\.zip\/init\.lua:1/,
    ],
  ]) {
    await drop(page, ...files);
    await see(refusal, words);
  }
  const downloads = tempFolder();
  writePlugin(downloads, 'unpacked', {
    'init.lua': '-- café',
    'lib/a.lua': 'return 1',
    '.git/b.lua': '',
    'README.md': '',
  });
  const chooser = page.waitForEvent('filechooser');
  await button(page, 'Choose a folder').click();
  await (await chooser).setFiles(join(downloads, 'unpacked'));
  await see(page, 'Review unpacked 1.0.0');
  expect(await page.locator('.file code').allTextContents()).toEqual(['init.lua', 'lib/a.lua']);
  await page.getByText('init.lua').click();
  await see(page, '-- café');
});

test('a failure is told even to someone who has left the page', async () => {
  const page = await signedIn(cms, 'install');
  let release;
  await page.route(/\/plugins\/upload/, (route) => void (release = () => route.continue()));
  await choose(page, { name: 'late.zip', buffer: Buffer.from('no archive') });
  await link(page, 'Audit log').click();
  await see(page, 'Who changed what');
  await expect.poll(() => release).toBeDefined();
  await release();
  await see(page, 'late.zip is not a zip');
});

test('the settings form takes every type, shows errors beside their fields, and never shows a secret', async () => {
  const page = await signedIn(cms, 'plugins/dials/settings');
  const field = (name) => page.getByLabel(name).first();
  const described = (name) =>
    field(name).evaluate((one) =>
      one.ariaDescribedByElements.map((note) => note.textContent).join(' '),
    );
  const values = async () => (await cms.route('dials/all')).json;
  expect(await described('greeting')).toBe('What visitors see first.\nLeft empty, it is: Hello');
  expect(await described('region')).toContain("fixed in the server's configuration");

  await field('greeting').fill('مرحبا');
  await field('ratio').fill('a lot');
  await field('retries').fill('2.5');
  await field('words').fill('[unclosed');
  await field('moderate').selectOption('No');
  await field('token').fill('hunter2-hunter2');
  await page.waitForResponse(/\/overview$/);
  expect(await page.locator(':focus').inputValue()).toBe('hunter2-hunter2');
  await page.keyboard.press('Enter');
  await see(page, 'Nothing was saved');
  expect(await described('retries')).toContain('This must be a whole number.');
  expect(await described('words')).toContain('This must be an object or a list, in JSON.');
  expect(await page.locator(':focus').inputValue()).toBe('a lot');
  await checkPage(page, 'settings');

  await field('ratio').fill('0.5');
  await field('words').fill('["a", "b"]');
  await field('retries').fill('500');
  await button(page, 'Save settings').click();
  await see(page, /nothing was changed.*too many retries/);
  await field('retries').fill('5');
  await button(page, 'Save settings').click();
  await see(page, 'The settings are saved');
  const saved = { greeting: 'مرحبا', ratio: 0.5, retries: 5, moderate: false, words: ['a', 'b'] };
  expect(await values()).toEqual({ ...saved, token: 'hunter2-hunter2' });
  expect(await field('token').inputValue()).toBe('');

  await field('retries').fill('');
  await button(page, 'Clear token').click();
  await field('greeting').selectText();
  await field('greeting').evaluate((input) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', 'two\nlines');
    input.dispatchEvent(new ClipboardEvent('paste', { clipboardData, cancelable: true }));
  });
  await button(page, 'Save settings').click();
  await expect.poll(values).toEqual({ ...saved, retries: 3, greeting: 'two\nlines' });
});

test("a plugin's markup and reordering characters stay text from its upload to its removal", async () => {
  const hostile = (version, more = '') => ({
    'init.lua': `local x = "${MARKUP}"
      plugin_info = {name = "sly", version = "${version}", description = x, author = x, license = x,
        settings = {tone = {default = x, description = x}}}
      function on_init() kv.set("k", 1) end
      http.handle("GET", "/x", function() end, {description = x})
      request.register("api.example.com", {description = x}) ${more}`,
    [`${MARKUP}${version}.lua`]: `-- ${MARKUP}`,
  });
  const page = await signedIn(cms, 'install');
  await choose(page, { name: `${MARKUP}.zip`, buffer: await archiveOf(hostile('0', 'error(x)')) });
  await see(page, 'does not work here');
  await expectOnlyText(page, 1);

  await choose(page, { name: `${MARKUP}.zip`, buffer: await archiveOf(hostile('1')) });
  await see(page, `Its author says: ${SPELT}`);
  await see(page, `Left empty, it is: ${SPELT}`);
  await expectOnlyText(page, 6);
  await button(page, 'Approve and activate').click();
  await see(page, `By ${SPELT}`);
  await see(page, `Its author says: ${SPELT}`);
  await expectOnlyText(page, 5);
  await openTab(page, 'Versions');
  await see(page, `From ${SPELT}.zip`);
  await expectOnlyText(page, 4);

  await link(page, 'Upload a new version').click();
  await choose(page, { name: 'sly.zip', buffer: await archiveOf(hostile('2')) });
  await page.locator('ins', { hasText: `-- ${SPELT}` }).waitFor();
  await page.locator('del', { hasText: `-- ${SPELT}` }).waitFor();
  await expectOnlyText(page, 9);

  cms.writePlugin(MARKUP, `error("${MARKUP}")`);
  await link(page, 'Plugins').click();
  await button(page, `Review ${SPELT}`).click();
  await see(page, /failed\. .*init\.lua:1/);
  await expectOnlyText(page, 4);
});

test("an editor is led to their screens, and to nothing that is an admin's", async () => {
  await install(cms, {
    'init.lua': `plugin_info = {name = "desk", version = "1", description = "d", screens = {
      {name = "queue", label = "Waiting ${MARKUP}", roles = {"editor"}}, {name = "setup", label = "Set-up"}}}`,
    'screens/queue.lua': 'function screen() coroutine.yield(tui.text({"in the queue"})) end',
    'screens/setup.lua': 'function screen() end',
  });
  cms.writePlugin('unseen', '');
  const page = await signedIn(cms, '', { token: await createToken(cms, 'eddie', 'editor') });
  expect(await link(page, `Waiting ${SPELT}`).getAttribute('href')).toBe('#/screens/desk/queue');
  expect(await page.getByRole('main').textContent()).not.toMatch(
    /Set-up|unseen|Add a plugin|ready for review/,
  );
  await checkPage(page, 'overview-editor');
  for (const place of [
    'install',
    'plugins/dials/settings',
    'review/sly',
    'plugins/dials/versions',
    'rollback/desk',
  ]) {
    await page.goto(`${cms.url}/admin/#/plugins/dials`);
    await see(page, 'What it asks for');
    expect(await page.getByRole('link', { name: /^(Settings|Versions)$/ }).count()).toBe(0);
    await page.goto(`${cms.url}/admin/#/${place}`);
    await see(page, 'This page is not open to you');
  }
});
