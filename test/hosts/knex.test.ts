import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe } from 'vitest';
import { atEnd, ROOT } from '../support/cms.js';
import { conformance } from './conformance.js';
import { HostProcess } from './driver.js';

const HOST = join(ROOT, 'test/hosts/small/knex-host.js');
const MARIADB_URL = process.env.MODULA_TEST_MARIADB_URL;

async function createDatabase() {
  const server = await createRequire(HOST)('mysql2/promise').createConnection(MARIADB_URL);
  const name = `modula_test_${randomBytes(6).toString('hex')}`;
  await server.query(`CREATE DATABASE ${name}`);
  atEnd(() => server.query(`DROP DATABASE ${name}`).then(() => server.end()));
  return Object.assign(new URL(MARIADB_URL), { pathname: name }).href;
}

describe.runIf(MARIADB_URL)('a Knex host on MariaDB', () => {
  conformance(async ({ folder, config }) => {
    const env = {
      ...process.env,
      DATABASE_URL: await createDatabase(),
      PLUGIN_CONFIG: JSON.stringify(config),
    };
    const host = new HostProcess([HOST], { cwd: folder, env });
    const send = async (method, id, body) => {
      const { status, text, json } = await host.request(method, `/articles/${id}`, { body });
      return { status, text, id: json?.id };
    };
    return {
      type: 'articles',
      consolePath: '/admin',
      headers: { authorization: 'Bearer admin' },
      get url() {
        return host.url;
      },
      start: () => host.start(),
      stop: (signal) => host.stop(signal),
      create: (fields, published) =>
        send('POST', '', { ...fields, status: published ? 'published' : 'draft' }),
      update: (id, fields) => send('PUT', id, fields),
      publish: (id) => send('PUT', id, { status: 'published' }),
      remove: (id) => send('DELETE', id),
      list: async () => (await host.request('GET', '/articles')).json,
    };
  });
});
