import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';

const PAYWALL = `
  hooks.on("before_read", "content_data", function(data)
    if data.query.mode == "answer" then return {status = 402, json = data, headers = {["X-Price"] = "5", ["Set-Cookie"] = "a=b"}} end
    if data.query.mode == "reject" then hooks.reject("members only") end
    if data.query.mode == "fault" then return data.no.such end
    data.note, data.client_ip = "from before_read", "forged"
  end)
  hooks.on("after_read", "content_data", function(data)
    if data.query.mode == "late" then error("too late to matter") end
    return {headers = {["X-Note"] = data.note, ["X-Client"] = data.client_ip, ["X-Winner"] = "first", ["Content-Type"] = "text/html", ["Access-Control-Allow-Origin"] = "*"}}
  end)
  hooks.on("after_read", "content_data", function() return {headers = {["x-winner"] = "second"}} end)
  hooks.on("after_read", "content_data", function(data)
    if data.query.mode == "teaser" then data.title, data.status = data.title .. " (" .. data.note .. ")", "x" end
  end, {writes = {"title"}})`;

let cms;
beforeAll(async () => {
  cms = await startCms({ paywall: PAYWALL });
  await cms.createContent({ slug: 'news/today', title: 'Today', status: 'published' });
});

const read = (query, options) =>
  cms.get(`/api/v1/content/news/today?${query}`, { token: null, ...options });

test('after_read sees what before_read left, and may add only harmless headers', async () => {
  const { json, headers } = await read('');
  expect(json.title).toBe('Today');
  expect(headers).toMatchObject({
    'x-note': 'from before_read',
    'x-client': '127.0.0.1',
    'x-winner': 'second',
    'content-type': 'application/json; charset=utf-8',
  });
  expect(headers).not.toHaveProperty('access-control-allow-origin');
});

test("before_read can answer instead, and never sees the user's token", async () => {
  const { status, json, headers, text } = await read('mode=answer', {
    token: cms.token,
    headers: { 'x-plan': 'free' },
  });
  expect([status, headers['x-price'], headers['set-cookie'], headers['x-note']]).toEqual([
    402,
    '5',
    undefined,
    undefined,
  ]);
  expect(json).toMatchObject({
    slug: 'news/today',
    client_ip: '127.0.0.1',
    headers: { 'x-plan': 'free' },
    _event: 'before_read',
    _table: 'content_data',
  });
  expect(text).not.toContain(cms.token);
});

test.each([
  ['reject', 422, 'HOOK_REJECTED'],
  ['fault', 422, 'HOOK_FAILED'],
  ['late', 200, undefined],
])('"%s" gives %i', async (mode, status, code) => {
  const response = await read(`mode=${mode}`);
  expect([response.status, response.json.error?.code]).toEqual([status, code]);
});

test('after_read changes its approved fields for that delivery alone, and the review says so', async () => {
  expect((await read('mode=teaser')).json).toMatchObject({
    title: 'Today (from before_read)',
    status: 'published',
  });
  expect((await read('')).json.title).toBe('Today');
  expect((await cms.get('/api/v1/admin/plugins/paywall/review')).text).toContain(
    'can change what visitors get as its title',
  );
});

test('after_read does not run for missing content', async () => {
  const { status, headers } = await cms.get('/api/v1/content/nothing');
  expect([status, headers['x-note']]).toEqual([404, undefined]);
});
