// A plugin's tables and keys in the console.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { createToken } from '../support/tokens.js';
import { button, checkPage, see, signedIn } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const DATA = '/api/v1/admin/plugins/shop/data';

const shop = String.raw`
function on_init()
  db.define_table("orders", { columns = {
    { name = "customer", type = "text" }, { name = "total", type = "real" }, { name = "paid", type = "boolean" },
    { name = "note", type = "text" }, { name = "serial", type = "bigint" }, { name = "due", type = "datetime" },
    { name = "extras", type = "json" }, { name = "receipt", type = "blob" },
  } })
  db.transaction(function()
    db.insert("orders", { id = "odd", customer = "${MARKUP}\226\128\174gpj", total = 0.1, paid = false,
      note = "caf\233 \\xe9\0", serial = "9223372036854775807", due = "2027-01-31T12:00:00.250+01:00",
      extras = '{"n":12345678901234567890}', receipt = "\255\0" })
    db.insert("orders", { id = "blank", customer = "", note = "  ", receipt = "" })
    db.insert("orders", { id = "long", customer = "Ωμέγα;=1+1", note = ("Leave it by the door. "):rep(60) .. "\255END",
      extras = '"' .. ("x"):rep(300000) .. '"', receipt = ("\1\2"):rep(10000) })
    for n = 1, 120 do
      db.insert("orders", { customer = "Customer " .. n, total = n * 2.5, paid = n % 2 == 0, note = "Gift wrap" })
    end
  end)
  kv.set('${MARKUP}\255', { html = "${MARKUP}\255" })
  kv.set("count", 7, { ttl = 3600 })
  kv.set("long", { text = '<b> & "' .. ("y"):rep(2000) .. "END" })
  kv.set("vast", 1)
end`;

let cms;
beforeAll(async () => {
  cms = await startCms({ shop }, { plugin_timeout: 60 });
  const { state, failed_reason: reason } = (await cms.get('/api/v1/admin/plugins/shop')).json;
  if (state !== 'running') throw new Error(reason);
  await cms.post('/api/v1/admin/plugins/shop/disable');
  // No plugin can store this now, but older data may hold it.
  new Sqlite(join(cms.folder, 'modula.db.plugins/shop/shop.db'))
    .exec("UPDATE _kv SET number = 9e999 WHERE key = 'vast'")
    .close();
});

const cellsOf = (page, row) => page.locator('tbody tr').nth(row).locator('td').allTextContents();

async function downloaded(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return [file.suggestedFilename(), readFileSync(await file.path())];
}

test('values of a disabled plugin are shown as they are stored, and whole', async () => {
  const page = await signedIn(cms, 'plugins/shop/data');
  await see(page, '123 rows');
  await checkPage(page, 'data-tables');
  await page.getByRole('link', { name: 'orders' }).click();
  await see(page, '1 to 50 of 123');
  expect((await cellsOf(page, 0)).slice(1, 9)).toEqual([
    `${MARKUP}\\u202egpj`,
    '0.1',
    'No',
    'caf\\xe9 \\xe9\\x00',
    '9223372036854775807',
    '2027-01-31T11:00:00.250Z',
    '{"n":12345678901234567890}',
    '2 bytes',
  ]);
  // The byte is marked, and the text that only looks like it is not.
  expect(await page.locator('tbody .stand-in.code').allTextContents()).toEqual([
    '\\u202e',
    '\\xe9',
    '\\x00',
  ]);
  expect((await cellsOf(page, 1)).slice(1, 9)).toEqual([
    'empty text',
    'no value',
    'no value',
    '2 blank characters',
    'no value',
    'no value',
    'no value',
    '0 bytes',
  ]);

  await button(page, 'Open row 3').click();
  const dialog = page.getByRole('dialog');
  await see(dialog, '\\xffEND');
  await see(dialog, 'This is the start of 300 kB');
  await checkPage(page, 'data-row');
  expect((await downloaded(page, 'Save as a file extras'))[1].toString()).toBe(
    `"${'x'.repeat(300_000)}"`,
  );
  expect(await downloaded(page, 'Save as a file receipt')).toEqual([
    'shop-orders-receipt.bin',
    Buffer.from('\x01\x02'.repeat(10_000)),
  ]);
});

test('a table is exported, and keys are shown like rows', async () => {
  const page = await signedIn(cms, 'plugins/shop/data/orders');
  for (const [label, format] of [
    ['Export CSV', 'csv'],
    ['Export JSON Lines', 'jsonl'],
  ]) {
    const [name, bytes] = await downloaded(page, label);
    expect(name).toBe(`shop-orders.${format}`);
    expect(bytes.equals((await cms.get(`${DATA}/orders/export?format=${format}`)).bytes)).toBe(
      true,
    );
  }
  await see(page, 'Exported 123 rows');

  await page.goto(`${cms.url}/admin/#/plugins/shop/data/kv`);
  await see(page, '1 to 4 of 4');
  expect((await cellsOf(page, 0)).slice(1)).toEqual([
    `${MARKUP}\\xff`,
    `{"html":"${MARKUP}\\xff"}`,
    'never',
  ]);
  expect((await cellsOf(page, 3))[2]).toBe('too large a number');
  const found = await cms.get(`${DATA}/kv/rows?search=${encodeURIComponent('<B> & "')}`);
  expect(found.json.keys).toEqual(['long']);
  await button(page, 'Open row 3').click();
  await see(page.getByRole('dialog'), 'yEND"}');
  await page.goto(`${cms.url}/admin/#/plugins/shop/data/${encodeURIComponent(MARKUP)}`);
  await see(page, `has no table "${MARKUP}"`);
  expect(await page.locator('main img').count()).toBe(0);
});

test('rows are paged, sorted and searched, and a superseded request is dropped', async () => {
  const page = await signedIn(cms, 'plugins/shop/data/orders');
  await button(page, 'Last').click();
  await see(page, '101 to 123 of 123');
  await button(page, 'total').click();
  await see(page, '1 to 50 of 123');
  await page.getByLabel('Go to row').fill('123');
  await page.keyboard.press('Enter');
  await see(page, '123 to 123 of 123');
  expect((await cellsOf(page, 0))[1]).toBe('Customer 120');

  const search = async (text) => {
    await page.getByRole('searchbox').fill(text);
    await page.keyboard.press('Enter');
  };
  await page.route(/search=slow/, () => undefined);
  await search('slow');
  await see(page, 'Looking through the rows');
  const dropped = page.waitForEvent('requestfailed');
  await search('ΩΜΈΓΑ');
  expect((await dropped).url()).toContain('search=slow');
  await see(page, '1 to 1 of 1');
  await search('nobody');
  await see(page, 'No rows match');
  await page.goBack();
  await see(page, 'Ωμέγα');

  await page.goto(
    `${cms.url}/admin/#/plugins/shop/data/orders?search=o&offset=112&sort=total&desc=1`,
  );
  await see(page, '113 to 122 of 122');
  await checkPage(page, 'data-rows');
});

test.each(['editor', 'viewer'])('the role %s reaches no data and no tokens', async (role) => {
  const page = await signedIn(cms, 'plugins/shop/data/orders', {
    token: await createToken(cms, role, role),
  });
  await see(page, 'This page is not open to you');
  expect(await page.getByRole('link', { name: /^(Data|Tokens)$/ }).count()).toBe(0);
  expect(await page.getByRole('searchbox').count()).toBe(0);
  await page.goto(`${cms.url}/admin/#/tokens`);
  await page.getByRole('heading', { level: 1, name: 'This page is not open to you' }).waitFor();
  const [token] = await page.evaluate('Object.values(sessionStorage)');
  for (const path of ['', '/orders/rows', '/kv/export', '/orders/value?key=odd&column=note'])
    expect((await cms.get(DATA + path, { token })).status).toBe(403);
  expect((await cms.get('/api/v1/admin/tokens', { token })).status).toBe(403);
});
