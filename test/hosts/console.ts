// The web console inside a real host, for users who have signed in to that host alone.
import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { button, choose, download, link, newPage, openTab, see } from '../browser/browser.js';
import { commentsZip } from '../support/comments-zip.js';
import type { Driver } from './driver.js';

/** The host has `comments` in a folder already. */
const renamed = (text) =>
  text.replace('name = "comments"', 'name = "talk"').replaceAll('plugin_comments_', 'plugin_talk_');

/** `loginPath` is where the host's admin panel sends its sign-in form, which is given `admin` or `editor`. */
export async function useConsole(
  host: Driver,
  loginPath: string,
  { admin, editor },
): Promise<void> {
  async function signIn(data) {
    const page = await newPage(host.url);
    page.setDefaultTimeout(60_000);
    expect((await page.request.post(host.url + loginPath, { data })).status()).toBe(200);
    await page.goto(host.url + host.consolePath);
    await page.getByRole('heading', { name: 'Installed' }).waitFor();
    expect(await page.getByRole('link', { name: /^(Tokens|Content)$/ }).count()).toBe(0);
    return page;
  }

  const page = await signIn(admin);
  await link(page, 'Add a plugin').click();
  // More than the 1 MB that a host's body parser takes.
  await choose(page, await commentsZip('talk.zip', renamed, { 'manual.pdf': randomBytes(3e6) }));
  await see(page, 'Users with the role editor can open the screen');
  await button(page, 'Approve and activate').click();
  await see(page, 'talk 1.0.0 is now in use');

  await openTab(page, 'Settings');
  await page.getByLabel('Content types').fill(JSON.stringify([host.type]));
  await button(page, 'Save settings').click();
  await see(page, 'The settings are saved');

  const { id } = await host.create({ title: 'Pears', slug: 'pears', body: 'Ripe' }, true);
  expect(id).toBeDefined();
  const thread = `${host.url}/api/v1/plugins/talk/on/${host.type}/${id}`;
  for (const author of ['Zoë', 'Max']) {
    const body = new URLSearchParams({ author, body: `東京, says ${author}` });
    expect((await fetch(thread, { method: 'POST', body })).status).toBe(202);
  }

  const desk = await signIn(editor);
  expect(await link(desk, 'Add a plugin').count()).toBe(0);
  await link(page, 'Screens').click();
  for (const [user, waiting] of [
    [page, 2],
    [desk, 1],
  ]) {
    await user.locator('a[href="#/screens/talk/moderate"]').click();
    await see(user, `Pending (${waiting})`);
    await button(user, 'Approve').click();
    await see(user, `Approved (${3 - waiting})`);
    await button(user, 'Close').click();
  }
  expect((await (await fetch(thread)).json()).total).toBe(2);
  await desk.goto(`${desk.url().split('#')[0]}#/plugins/talk/data`);
  await see(desk, 'This page is not open to you');

  await link(page, 'Plugins').click();
  await link(page, 'talk').click();
  await openTab(page, 'Data');
  await link(page, 'comments').click();
  await see(page, '東京, says Zoë');
  const { name, lines } = await download(page, 'Export CSV');
  expect([name, lines.length]).toEqual(['talk-comments.csv', 3]);
  expect(lines[1]).toMatch(/東京, says Zoë.*approved.*Bo/);
}
