import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { startCms } from '../support/cms.js';

const echo = `
  http.handle("POST", "/", function(req) return {json = {req.json.title, json.decode(req.body).title}} end)`;
const JSON_TYPE = { 'content-type': 'application/json' };
const DEEP = '['.repeat(100_000) + ']'.repeat(100_000);
const latin1 = Buffer.from('{"title": "café"}', 'latin1');

let cms;
let id;
beforeAll(async () => {
  cms = await startCms({ echo });
  ({ id } = (await cms.createContent({})).json);
});
const put = (body, headers) => cms.request('PUT', `/api/v1/contentdata?q=${id}`, { body, headers });

test.each([
  ['Latin-1', latin1, /not valid UTF-8 at byte 15/],
  ['an encoded surrogate', Buffer.from('{"title": "\xed\xa0\x80"}', 'latin1'), /not valid UTF-8/],
  ['a lone surrogate', '{"title": "a\\ud83d"}', /title holds a lone surrogate/],
  ['a deep revision', `{"revision": ${DEEP}}`, /revision is nested more than 200/],
  ['a deep unknown field', `{"other": ${DEEP}}`, /other is nested more than 200/],
])('%s is refused with its cause, by the content and admin APIs', async (_, body, cause) => {
  const refusal = { status: 400, json: { error: expect.stringMatching(cause) } };
  expect(await put(body)).toMatchObject(refusal);
  expect(await cms.post('/api/v1/admin/plugins/routes/approve', body)).toMatchObject(refusal);
});

test.each([
  [Buffer.from('\ufeff{"title": "é"}', 'utf16le'), {}, /looks like UTF-16/],
  [gzipSync(latin1), { 'content-encoding': 'gzip' }, /not valid UTF-8/],
  [{ revision: [0] }, {}, /revision must be a whole number/],
])('content body %# is refused with its cause', async (body, headers, cause) => {
  expect(await put(body, headers)).toMatchObject({
    status: 400,
    json: { error: expect.stringMatching(cause) },
  });
});

test('a byte-order mark is skipped, and a surrogate pair is one character', async () => {
  const body = '\ufeff{"title": "é\\ud83d\\ude00"}';
  expect((await put(body)).json.title).toBe('é😀');
  const { json } = await cms.post('/api/v1/plugins/echo/', body, { headers: JSON_TYPE });
  expect(json).toEqual(['é😀', 'é😀']);
});
