// Letting people in, and out, with no shell.
import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { createToken, inDatabase } from '../support/tokens.js';
import { button, checkPage, newPage, see, signedIn } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';

let cms, token;
beforeAll(async () => {
  cms = await startCms();
  token = await createToken(cms, 'owner', 'admin');
  // This host allows no such name, but another may.
  await createToken(cms, 'odd', 'viewer');
  await inDatabase(cms, (db) =>
    db.execute("UPDATE modula_tokens SET name = ? WHERE name = 'odd'", [`${MARKUP}\u202egpj`]),
  );
});

async function create(page, name) {
  await page.getByLabel('Name').fill(name);
  await button(page, 'Create').click();
}

test('an admin lets an editor in by a link, and revokes their token', async () => {
  const page = await signedIn(cms, 'tokens', {
    token,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  await see(page, `${MARKUP}\\u202egpj`);
  expect([
    await page.locator('main img').count(),
    await button(page, 'Revoke owner').count(),
  ]).toEqual([0, 0]);
  await button(page, 'New token').click();
  await create(page, 'owner');
  await see(page, 'A token named "owner" exists');
  await create(page, 'night desk');
  await button(page, 'Copy sign-in link').click();
  await see(page, 'Copied.');
  const link = await page.evaluate('navigator.clipboard.readText()');
  const secret = await page.getByRole('textbox', { name: 'Token' }).inputValue();
  await checkPage(page, 'token-made');
  await button(page, 'Done').click();
  await checkPage(page, 'tokens');
  expect((await cms.get('/api/v1/admin/me', { token: secret })).json.role).toBe('editor');

  const editor = await newPage(cms.url);
  await editor.goto(link);
  await see(editor, 'night desk');
  // An open console would notice by itself, at a time of its own.
  await editor.goto('about:blank');
  await button(page, 'Sign-in link for night desk').click();
  expect(await page.getByRole('textbox').inputValue()).toMatch(/\/admin\/#link=/);
  await button(page, 'Done').click();
  await button(page, 'Revoke night desk').click();
  await button(page.getByRole('dialog'), 'Revoke').click();
  await see(page, 'The token of night desk is revoked');
  await editor.goto(link.split('#')[0]);
  await see(editor, 'Your session has ended');
});

test('another admin takes a real token, and a wrong one does not sign the tab out', async () => {
  const page = await signedIn(cms, 'tokens', { token });
  await button(page, 'New token').click();
  await page.getByLabel('Role').selectOption('admin');
  await page.getByLabel('Your own token').fill('wrong');
  await create(page, 'deputy');
  await see(page, 'That is not the token of an admin');
  await checkPage(page, 'token-new');
  await page.getByLabel('Your own token').fill(token);
  await page.keyboard.press('Enter');
  await see(page, 'Send this to deputy');
  expect(await page.getByRole('textbox').count()).toBe(1);
  expect(JSON.stringify(await page.evaluate('Object.values(sessionStorage)'))).not.toContain(token);
});
