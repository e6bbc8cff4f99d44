// A front end on another port, made of the manual's snippet, with the comments and search plugins.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, startCms } from '../support/cms.js';
import { codeBlocks } from '../support/pages.js';
import { createToken } from '../support/tokens.js';
import { button, checkPage, see, signedIn } from './browser.js';
import { serveSite, visit } from './sites.js';

const GIF = Buffer.from('R0lGODlhAwACAIAAAExpcQkJCSH5BAUAAAAALAAAAAADAAIAAAICjF8AOw==', 'base64');
const MARKUP = '<img src=x onerror=alert(1)> Schön, 東京';

let cms, listed, unlisted, thread;

beforeAll(async () => {
  const { code } = codeBlocks('docs/site-plugins.md').find(({ kind }) => kind === 'html');
  const front = () => `<meta charset="utf-8">${code.replace(/https:\/\/cms\S+PAGE_ID/, thread)}`;
  [listed, unlisted] = [await serveSite(front), await serveSite(front)];
  const plugins = ['comments', 'search'];
  cms = await startCms(
    {},
    {
      plugin_directory: join(ROOT, 'plugins'),
      plugin_allowed: plugins,
      plugin_auto_approve: plugins,
      cors_origins: [listed],
    },
  );
  const page = { title: 'Grüne Äpfel', slug: 'apples', status: 'published' };
  thread = `${cms.url}/api/v1/plugins/comments/on/content_data/${(await cms.createContent(page)).json.id}`;
});

const search = (page) =>
  page.evaluate(
    (url) =>
      fetch(url).then(
        async (answer) => (await answer.json()).results.map(({ title }) => title),
        () => 'hidden',
      ),
    `${cms.url}/api/v1/plugins/search/query?q=apfel`,
  );
const stored = async () =>
  (await cms.get('/api/v1/admin/plugins/comments/data/comments/rows')).json.rows;

async function send(page, words, file) {
  await page.getByLabel('Name').fill('Zoë');
  await page.getByLabel('Comment').fill(words);
  if (file)
    await page
      .getByLabel('Image')
      .setInputFiles({ name: 'ü.gif', mimeType: 'image/gif', buffer: file });
  await button(page, 'Send').click();
}

test('a listed site posts a comment with an image, shows it once an editor has replied, and searches', async () => {
  const page = await visit(listed, [cms.url, listed]);
  await send(page, MARKUP, Buffer.from('<script></script>'));
  await see(page, 'must be a whole PNG');
  await send(page, MARKUP, GIF);
  await see(page, 'It is pending');

  const token = await createToken(cms, 'desk', 'editor');
  const desk = await signedIn(cms, 'screens', { token });
  await desk.getByRole('link', { name: 'Comments', exact: true }).click();
  await see(desk, MARKUP);
  await checkPage(desk, 'comments');
  await button(desk, 'Reply').click();
  await desk.getByLabel('Your reply').fill('Danke');
  await button(desk, 'Approve and reply').click();
  await see(desk, 'No comments are waiting.');

  await page.reload();
  await see(page, `Zoë: ${MARKUP}`);
  await see(page, 'desk: Danke');
  await expect.poll(() => page.locator('img').evaluate((img) => img.naturalWidth)).toBe(3);
  await expect.poll(() => search(page)).toEqual(['Grüne Äpfel']);
});

test('a site that is not listed reads nothing and stores nothing', async () => {
  const before = await stored();
  const page = await visit(unlisted, [cms.url, unlisted]);
  await see(page, 'Comments cannot be shown');
  await send(page, 'From elsewhere');
  await see(page, 'That did not go through');
  expect(await search(page)).toBe('hidden');
  expect(await stored()).toEqual(before);
});
