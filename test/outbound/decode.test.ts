import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startUpstream } from '../support/upstream.js';
import { failure, startSender } from './sender.js';

const LIMIT = 50_000;
const TEXT = 'x'.repeat(LIMIT);
const fast = { params: { 1: 1 } };
const BOMB = Buffer.alloc(20e6);
const READ = { status: 200, body: TEXT, headers: expect.not.arrayContaining(['content-encoding']) };
const TOO_LARGE = failure(/^response body exceeds 50000 bytes once it is decoded/);

let upstream;
beforeAll(async () => {
  upstream = await startUpstream({
    '/': (req, res) => {
      const { body, headers } = upstream.seen.at(-1);
      res.setHeader('Content-Encoding', headers['x-encoding'].split('+')).end(body);
    },
  });
});
afterAll(() => upstream.close());

test.each([
  ['gzip', gzipSync(TEXT), READ],
  ['GZIP', gzipSync(TEXT), READ],
  ['deflate', deflateSync(TEXT), READ],
  ['deflate', deflateRawSync(TEXT), READ],
  ['br', brotliCompressSync(TEXT), READ],
  ['gzip, identity, br', brotliCompressSync(gzipSync(TEXT)), READ],
  ['gzip+br', brotliCompressSync(gzipSync(TEXT)), READ],
  ['gzip', '', { status: 200, body: '' }],
  ['utf-8', 'plain', { body: 'plain' }],
  ['gzip', gzipSync(`${TEXT}x`), TOO_LARGE],
  ['gzip', gzipSync(BOMB), TOO_LARGE],
  ['br', brotliCompressSync(BOMB, fast), TOO_LARGE],
  ['gzip', gzipSync(TEXT).subarray(0, -9), failure(/not valid gzip \(unexpected end/)],
  ['br', brotliCompressSync(TEXT).subarray(0, -1), failure(/not valid br/)],
  ['gzip', 'plain', failure(/not valid gzip/)],
  ['zstd', 'any', failure(/is in zstd/)],
  ['br,br,br,br', 'any', failure(/more than 3 times/)],
])('a response in %s (%#)', async (encoding, bytes, expected) => {
  const { send } = startSender(upstream.url, { plugin_request_max_response: LIMIT });
  const body = bytes.toString('latin1');
  const answer = await send('/', { method: 'POST', body, headers: ['X-Encoding', encoding] });
  expect(answer).toMatchObject(expected);
});
