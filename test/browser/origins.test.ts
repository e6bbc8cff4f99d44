// Pages on other origins, and a plugin's own sandboxed page, against a real server.
import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';
import { serveSite, visit } from './sites.js';

const BOOK = `
  local public = {public = true}
  local function page()
    return {body = [[<!doctype html><html lang="de"><meta charset="utf-8"><title>Größe</title>
      <script>window.early = fetch("/api/v1/plugins/book/posts").then((answer) => answer.status)</script>]]}
  end
  http.handle("GET", "/page", page, {public = true, cache = 60})
  http.handle("GET", "/posts", function() return {json = kv.get("posts") or 0} end, public)
  http.handle("POST", "/posts", function(req)
    kv.incr("posts")
    return {json = {json = req.json, values = req.form_values, files = req.files}, headers = {["X-Own"] = 1}}
  end, public)
  http.handle("GET", "/cached", function() return {json = "cached"} end, {public = true, cache = 60})
  http.handle("GET", "/private", function() return {} end)`;

let cms, listed, unlisted, at;

const site = () => serveSite(() => '<iframe sandbox="allow-scripts" srcdoc="x"></iframe>');

beforeAll(async () => {
  [listed, unlisted] = [await site(), await site()];
  cms = await startCms(
    { book: BOOK, rival: 'http.handle("GET", "/", function() return {} end, {public = true})' },
    { cors_origins: [listed], plugin_paths: { '/book.json': 'book/cached' } },
  );
  await cms.createContent({ title: 'Hello', slug: 'hello', status: 'published' });
  at = `${cms.url}/api/v1/plugins/book`;
});

const open = (url) => visit(url, [cms.url, listed, unlisted]);

/** The status that a script in `frame` gets to see. */
const status = (frame, url, init) =>
  frame.evaluate(
    (request) =>
      fetch(...request).then(
        ({ status }) => status,
        () => 'hidden',
      ),
    [url, init],
  );
const posts = async () => (await cms.route('book/posts')).json;
const JSON_POST = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: '{}' };

test('a listed site posts, uploads and reads, errors too, but not the admin API', async () => {
  const page = await open(listed);
  const uploaded = await page.evaluate(async (url) => {
    const body = new FormData();
    for (const topic of ['news', 'offers']) body.append('topic', topic);
    body.append('photo', new File(['größe'], '写真 "1".txt', { type: 'text/plain' }));
    const answer = await fetch(url, { method: 'POST', body });
    return [answer.headers.get('x-own'), await answer.json()];
  }, `${at}/posts`);
  expect(uploaded).toEqual([
    '1',
    {
      values: { topic: ['news', 'offers'] },
      files: { photo: [{ filename: '写真 "1".txt', content_type: 'text/plain', body: 'größe' }] },
    },
  ]);
  const headers = { Authorization: `Bearer ${cms.token}` };
  expect(await status(page, `${at}/posts`, JSON_POST)).toBe(200);
  expect(await status(page, `${at}/missing`, JSON_POST)).toBe(404);
  expect(await status(page, `${at}/private`, { headers })).toBe(200);
  expect(await status(page, `${cms.url}/book.json`)).toBe(200);
  expect(await status(page, `${cms.url}/api/v1/content/hello`)).toBe(200);
  expect(await status(page, `${cms.url}/api/v1/admin/plugins`, { headers })).toBe('hidden');
});

test('an unlisted site and its sandboxed frame read nothing, and only its HTML form is stored', async () => {
  const page = await open(unlisted);
  const before = await posts();
  expect(page.frames()).toHaveLength(2);
  for (const frame of page.frames()) {
    for (const url of [`${at}/posts`, `${at}/page`, `${cms.url}/api/v1/content/hello`])
      expect(await status(frame, url)).toBe('hidden');
    for (const init of [
      JSON_POST,
      { method: 'POST', body: 'a=1' },
      { headers: { 'X-Modula-Page': 'guess' } },
    ])
      expect(await status(frame, `${at}/posts`, init)).toBe('hidden');
  }
  expect(await posts()).toBe(before);

  await page.setContent(`<form method="post" action="${at}/posts"><button>Send</button></form>`);
  await page.getByRole('button').click();
  await page.waitForURL(`${at}/posts`);
  expect(await posts()).toBe(before + 1);
});

test("a plugin's own page calls its own public routes, and is as its author wrote it", async () => {
  const page = await open(`${at}/page`);
  expect(
    await page.evaluate(async () => {
      const { compatMode, documentElement, title, scripts } = document;
      return [
        origin,
        compatMode,
        documentElement.lang,
        title,
        scripts.length,
        await globalThis.early,
      ];
    }),
  ).toEqual(['null', 'CSS1Compat', 'de', 'Größe', 1, 200]);
  expect(await status(page, 'posts', JSON_POST)).toBe(200);
  expect(await status(page, '/book.json')).toBe(200);
  expect(await status(page, 'private')).toBe(401);
  expect(await status(page, 'posts', { credentials: 'include' })).toBe('hidden');
  expect(await status(page, '../rival/')).toBe('hidden');
  const viaXhr = await page.evaluate(() => {
    const request = new XMLHttpRequest();
    request.open('GET', 'cached', false);
    request.send();
    return request.responseText;
  });
  expect(viaXhr).toBe('"cached"');
});
