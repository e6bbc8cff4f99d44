// Plugins' screens and field editors in the web console. The two example plugins run as they are.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { uiLane } from '../console/terminal/terminals.js';
import { prepareCms, ROOT } from '../support/cms.js';
import { createToken } from '../support/tokens.js';
import { button, checkPage, see, signedIn } from './browser.js';
import { gallery, MARKUP } from './screens-plugin.js';

const guard = `hooks.on("before_update", "content_data", function(data)
  if data.slug == "#ffffff" then hooks.reject("white is taken") end
end)`;

let cms;
beforeAll(async () => {
  cms = await prepareCms(
    { gallery, guard },
    { plugin_fields: { body: 'colour_picker/mixer', slug: 'colour_picker/swatch' } },
  );
  cms.configure({ plugin_auto_approve: ['gallery', 'guard', 'bookmarks'] });
  for (const name of ['bookmarks', 'colour_picker'])
    cpSync(join(ROOT, 'plugins', name), join(cms.pluginDirectory, name), { recursive: true });
  await cms.start();
});

const link = (page, name) => page.getByRole('link', { name, exact: true });
const option = (page, name, selected) => page.getByRole('option', { name, exact: true, selected });
const box = (page, name) => page.getByRole('textbox', { name });
const hasFocus = (locator) => locator.and(locator.page().locator(':focus')).waitFor();
const links = async () => (await cms.route('bookmarks/links')).json.links;
const inUse = (plugin) => expect.poll(async () => (await uiLane(cms, plugin)).in_use);
const stored = async (id) => (await cms.get(`/api/v1/contentdata?q=${id}`)).json;
const swatch = (page) =>
  page
    .locator('.tinted')
    .first()
    .evaluate((line) => getComputedStyle(line).backgroundColor);

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** Presses Tab until the focus is on `target`. */
async function tabTo(target) {
  await target.waitFor();
  for (let tabs = 0; tabs < 40; tabs++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await target.page().keyboard.press('Tab');
  }
  throw new Error(`Tab never reached ${target}`);
}

test('bookmarks works by mouse, with text that comes without keys', async () => {
  for (const title of ['Opening hours', 'Press kit', 'Style guide'])
    await cms.post('/api/v1/plugins/bookmarks/links', {
      title,
      url: `https://example.com/${title.replace(' ', '-')}`,
    });
  const page = await signedIn(cms, 'screens');
  await link(page, 'Bookmarks').click();
  await option(page, 'Opening hours').click();
  await see(page, 'https://example.com/Opening-hours');
  await button(page, 'Move up').click();
  await button(page, 'Share').dblclick();
  await page.getByText('yes', { exact: true }).waitFor();
  await checkPage(page, 'bookmarks');

  await button(page, 'Add').click();
  await box(page, 'URL').click();
  await page.keyboard.insertText('example.com/東京');
  await box(page, 'Title').click();
  const input = await page.context().newCDPSession(page);
  for (const text of ['t', 'と', 'とうきょう'])
    await input.send('Input.imeSetComposition', { text, selectionStart: 1, selectionEnd: 1 });
  await input.send('Input.insertText', { text: '東京' });
  await page.keyboard.insertText(' 😀 دليل');
  await button(page, 'Save').click();
  await page.locator('.tinted', { hasText: 'url' }).waitFor();
  await checkPage(page, 'bookmarks-add');
  await box(page, 'URL').click({ position: { x: 3, y: 10 } });
  await page.keyboard.insertText('https');
  await page.keyboard.insertText('://');
  await button(page, 'Save').click();
  await option(page, '東京 😀 دليل', true).waitFor();

  await option(page, 'Style guide').click();
  await button(page, 'Delete').click();
  await see(page.getByRole('dialog'), 'Style guide');
  await button(page, 'Yes').click();
  await see(page, 'Deleted Style guide');
  expect(await links()).toMatchObject([
    { title: '東京 😀 دليل', url: 'https://example.com/東京' },
    { title: 'Press kit', shared: true },
    { title: 'Opening hours', shared: false },
  ]);
  await button(page, 'Back').click();
  await link(page, 'Bookmarks').waitFor();
  await inUse('bookmarks').toBe(0);
});

test('bookmarks works by keyboard, typed ahead, and closing its tab frees the VM', async () => {
  const page = await signedIn(cms, 'screens');
  await tabTo(link(page, 'Bookmarks'));
  await press(page, 'Enter');
  await hasFocus(page.locator('.view, .view *'));
  await page.keyboard.type('aSad dog\nhttps://example.com/dog');
  await expect.poll(() => box(page, 'URL').inputValue()).toBe('https://example.com/dog');
  await press(page, 'Shift+Tab', 'End', 'ArrowLeft', 'ArrowLeft', 'ArrowLeft');
  await page.keyboard.type('old \n');
  await option(page, 'Sad old dog', true).waitFor();
  await press(page, 'Control+d', 's', 'd');
  await hasFocus(button(page, 'No'));
  await press(page, 'Escape');
  await hasFocus(page.getByRole('listbox'));
  expect((await links())[0]).toMatchObject({ title: 'Sad old dog', shared: true });
  await press(page, 'd');
  await hasFocus(button(page, 'No'));
  await press(page, 'y');
  await see(page, 'Deleted Sad old dog');
  await tabTo(button(page, 'Sign out'));

  await inUse('bookmarks').toBe(1);
  await page.close({ runBeforeUnload: true });
  await inUse('bookmarks').toBe(0);
});

test('colour_picker works by mouse, and a refused or stale value is not lost', async () => {
  const { id } = (await cms.createContent({ title: 'Brand', slug: '#0090ff', body: '#ff8000' }))
    .json;
  const page = await signedIn(cms, 'content');
  await link(page, 'Brand').waitFor();
  await checkPage(page, 'content');
  await link(page, 'Brand').click();
  await button(page, 'Edit Slug').click();
  expect(await swatch(page)).toBe('rgb(0, 144, 255)');
  await checkPage(page, 'swatch');
  await button(page, 'Choose right').click({ clickCount: 3 });
  await button(page, 'Save').click();
  await see(page.getByRole('dialog'), 'hite is taken');
  await button(page, 'Edit again').click();
  await see(page, '8 of 8');
  await button(page, 'Choose left').click();
  await button(page, 'Save').click();
  await see(page, 'Slug is saved');

  await button(page, 'Edit Body').click();
  await button(page, 'Channel down').click();
  await button(page, '±16 left').click();
  await button(page, '±1 +').click();
  await see(page, '#ff7100');
  expect(await swatch(page)).toBe('rgb(255, 113, 0)');
  await checkPage(page, 'mixer');
  await cms.request('PUT', '/api/v1/contentdata', { body: { id, title: 'Brand 2' } });
  await button(page, 'Save').click();
  await see(page, 'Someone else changed this row');
  await button(page, 'Edit again').click();
  await button(page, 'Save').click();
  await see(page, 'Body is saved');
  expect(await stored(id)).toMatchObject({ title: 'Brand 2', slug: '#1c2024', body: '#ff7100' });
});

test('colour_picker works by keyboard', async () => {
  const { id } = (await cms.createContent({ title: 'Plain', slug: 'plain' })).json;
  const page = await signedIn(cms, `content/${id}`);
  for (const [field, label, keys] of [
    ['Slug', 'Swatches', ['ArrowRight', 'l']],
    ['Body', 'Colour mixer', ['ArrowRight', 'ArrowDown', 'j', '-']],
  ]) {
    await tabTo(button(page, `Edit ${field}`));
    await press(page, 'Enter');
    await hasFocus(page.getByRole('group', { name: label }));
    await press(page, ...keys, 'Enter');
    await see(page, `${field} is saved`);
    await hasFocus(button(page, `Edit ${field}`));
  }
  expect(await stored(id)).toMatchObject({ slug: '#ffc53d', body: '#90807f' });
});

test('a tap reaches a row of a table, a tree, a select and a long list, and Tab changes pane', async () => {
  const page = await signedIn(cms, 'screens/gallery/widgets', { hasTouch: true });
  await page.getByRole('row', { name: /Tea/ }).tap();
  await page.getByRole('row', { name: /Tea/, selected: true }).waitFor();
  await page.getByRole('treeitem', { name: 'Drinks' }).locator('.twisty').tap();
  await page.getByRole('treeitem', { name: 'Cocoa' }).tap();
  await page.getByRole('treeitem', { name: 'Cocoa', selected: true }).waitFor();
  await option(page, 'Large').tap();
  await option(page, 'Large', true).waitFor();
  await button(page, 'Next').tap();
  await option(page, 'Order 57').tap();
  await option(page, 'Order 57', true).waitFor();
  await checkPage(page, 'widgets');

  await press(page, 'Tab');
  await tabTo(page.getByRole('grid'));
  await press(page, 'ArrowUp');
  await page.getByRole('row', { name: /Milk/, selected: true }).waitFor();
});

test('markup and reordering characters stay text in every string', async () => {
  const page = await signedIn(cms, 'screens');
  const holds = async (count) => {
    const shown = `${MARKUP}\\u202e`;
    const found = async () => (await page.locator('#app').textContent()).split(shown).length - 1;
    await expect.poll(found).toBe(count);
    expect(await page.locator('#app :is(script, b, img[onerror])').count()).toBe(0);
    expect(await page.content()).not.toContain('\u202e');
  };
  await holds(2);
  await page.getByRole('link', { name: MARKUP }).click();
  await holds(33);
  expect(await page.locator('.tinted').count()).toBe(0);
  expect(await page.getByRole('textbox').first().inputValue()).toBe(`${MARKUP}\u202e`);
  await page.getByRole('button', { name: MARKUP }).first().click();
  await holds(36);
  await checkPage(page, 'screen-question');
  await button(page, 'Yes').click();
  await see(page, 'stopped because of a problem');
  await holds(3);
  await button(page, 'Start again').click();
  await page.getByRole('tree').waitFor();
});

test('an editor has their own screens, fills in a form, and loses it when the role is revoked', async () => {
  const token = await createToken(cms, 'night-desk', 'editor');
  const page = await signedIn(cms, 'screens', { token });
  await link(page, 'Notice').waitFor();
  expect(await page.getByRole('main').getByRole('link').count()).toBe(1);
  expect(await link(page, 'Content').count()).toBe(0);
  expect((await cms.get('/api/v1/admin/ui/content', { token })).status).toBe(403);
  await checkPage(page, 'screens');
  await link(page, 'Notice').click();
  await hasFocus(box(page, 'Heading'));
  for (const text of ['Closed', 'See http://example.com\nfor more']) {
    await page.keyboard.type(text);
    await press(page, 'Tab');
  }
  await page.keyboard.type('99\n');
  await see(page, 'Enter 30 or less.');
  await hasFocus(box(page, 'Days'));
  await box(page, 'Days').fill('3');
  await page.getByLabel('Urgent').check();
  await page.getByLabel('Place').selectOption('Shop');
  await page.getByLabel('Password').fill('sesame');
  await button(page, 'Post').click();
  await see(page, 'Leave links out.');
  await checkPage(page, 'form');
  expect(await box(page, 'Text').inputValue()).toBe('See http://example.com\nfor more');
  await box(page, 'Text').fill('On Monday');
  await button(page, 'Post').click();
  await see(page, 'night-desk: Closed, On Monday, 4, true, shop, sesame');
  expect(await box(page, 'Heading').inputValue()).toBe('');

  await button(page, 'Cancel').click();
  await see(page, 'You may not open this screen');
  await page.clock.install();
  await button(page, 'Previous screen').click();
  await box(page, 'Heading').fill('Half written');
  const heartbeat = page.waitForRequest(/heartbeat$/);
  await page.clock.fastForward(5000);
  expect((await heartbeat).postDataJSON()).toEqual({ active: true });
  await cms.post('/api/v1/admin/plugins/gallery/permissions/revoke', {
    permissions: [{ kind: 'screen', item: 'notice' }],
  });
  await page.clock.fastForward(5000);
  await see(page, 'You may no longer open it');
  expect(await box(page, 'Heading').inputValue()).toBe('Half written');
  await checkPage(page, 'screen-closed');
});
