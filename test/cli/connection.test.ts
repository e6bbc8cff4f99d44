import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serverOf } from '../../src/cli/connection.js';
import { tempFolder } from '../support/cms.js';

// `serverOf` only chooses: nothing here is sent anywhere.
function choose(options, keys = {}) {
  const folder = tempFolder();
  const config = join(folder, 'modula.config.json');
  writeFileSync(config, JSON.stringify({ port: 'cms.example:9000', ...keys }));
  writeFileSync(join(folder, '.plugin-api-token'), 'from-file\n');
  return serverOf({ config, ...options });
}

test.each([
  undefined,
  'http://localhost:1',
  'http://127.0.0.1:1/cms',
  'http://[::1]:1',
  'http://cms.example:9000/',
])('the token file is used for %s', async (url) =>
  expect((await choose({ url })).token).toBe('from-file'),
);

test.each([
  'http://cms.example:9001',
  'https://other.example',
  'http://127.0.0.1.example',
  'http://localhost.example',
])('%s needs a token of its own', async (url) => {
  await expect(choose({ url })).rejects.toThrow('pass --token');
  expect((await choose({ url, token: 'given' })).token).toBe('given');
});

test.each(['localhost:8080', 'http://localhost@other.example', 'nonsense'])('%s is no URL', (url) =>
  expect(choose({ url })).rejects.toThrow('--url must look like'),
);

test('with no config, as in an app that embeds the package, the advice is --url', async () => {
  const config = join(tempFolder(), 'modula.config.json');
  await expect(choose({ config, token: 'given' })).rejects.toThrow('name the server with --url');
  expect((await choose({ config, url: 'http://127.0.0.1:1', token: 'given' })).token).toBe('given');
});

test('finding the server needs only the keys of its address', async () => {
  const others = { db_password: '${MODULA_TEST_UNSET}', plugin_timeout: 'soon' };
  expect((await choose({}, others)).baseUrl).toBe('http://cms.example:9000');
  await expect(choose({}, { port: 'x' })).rejects.toThrow('port is "x"');
});
