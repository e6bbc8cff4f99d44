// A copy of examples/strapi in a child process.
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'better-sqlite3';
import { transformSync } from 'esbuild';
import { atEnd, ROOT } from '../../support/cms.js';
import { createDatabase, queryPostgres } from '../../support/databases.js';
import { HostProcess, saboteurs, type Driver } from '../driver.js';

export const EXAMPLE = join(ROOT, 'examples/strapi');
export const ADMIN_TOKEN = 'the-token-for-the-command-line-01';
export const PASSWORD = 'Passw0rd-of-a-test';

const ENV = {
  ...process.env,
  NODE_ENV: 'development',
  STRAPI_TELEMETRY_DISABLED: 'true',
  STRAPI_DISABLE_EE: 'true',
  PORT: '0',
  MODULA_TOKEN: ADMIN_TOKEN,
  APP_KEYS: 'one,two',
  ADMIN_JWT_SECRET: 'admin',
  API_TOKEN_SALT: 'api',
  TRANSFER_TOKEN_SALT: 'transfer',
  ENCRYPTION_KEY: 'key',
  JWT_SECRET: 'users',
};

/** Copies the example, adds `files` to it and compiles it without checking types. */
function build(folder, files) {
  const write = (path, text) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), typeof text === 'string' ? text : JSON.stringify(text));
  };
  for (const path of ['package.json', 'tsconfig.json', 'config', 'src', 'public'])
    cpSync(join(EXAMPLE, path), join(folder, path), { recursive: true });
  symlinkSync(join(EXAMPLE, 'node_modules'), join(folder, 'node_modules'));
  for (const [path, text] of Object.entries(files)) write(path, text);
  for (const part of ['config', 'src']) {
    for (const name of readdirSync(join(folder, part), { recursive: true })) {
      const path = join(part, name);
      if (!/\.(ts|json)$/.test(path)) continue;
      const text = readFileSync(join(folder, path), 'utf8');
      const { code = text } = path.endsWith('.ts')
        ? transformSync(text, { loader: 'ts', format: 'cjs' })
        : {};
      write(join('dist', path.replace(/\.ts$/, '.js')), code);
    }
  }
}

/** On PostgreSQL, Strapi has a schema of its own, and the plugin system another in the same database. */
export async function openStrapi(dialect, { folder, config }, files = {}) {
  const database = dialect === 'postgres' ? await createDatabase() : undefined;
  if (database) {
    atEnd(database.drop);
    await queryPostgres(database.url, 'CREATE SCHEMA cms');
  }
  const storage = database
    ? { db_driver: 'postgres', db_url: database.url, db_schema: 'modula' }
    : { db_url: './.tmp/modula.db' };
  build(folder, { 'modula.config.json': { ...config, ...storage }, ...files });
  const env = { ...ENV, DATABASE_URL: database?.url ?? '', DATABASE_SCHEMA: 'cms' };
  const host = new HostProcess([join(import.meta.dirname, 'boot.js')], { cwd: folder, env });

  async function setUp() {
    const statements = saboteurs(dialect).join(';');
    if (database) await queryPostgres(database.url, `SET search_path TO cms; ${statements}`);
    else new Database(join(folder, '.tmp/data.db')).exec(statements).close();
    const { json, headers } = await host.request('POST', '/admin/register-admin', {
      body: { email: 'ada@example.com', firstname: 'Ada', lastname: 'Byron', password: PASSWORD },
    });
    site.headers = bearer(json.data.token);
    site.cookie = cookiesOf(headers);
    site.apiHeaders = await site.apiToken('full-access');
  }

  const answer = ({ status, text, json }) => ({ status, text, id: json?.data?.documentId });
  const site = {
    type: 'articles',
    consolePath: '/admin/modula',
    folder,
    env,
    host,
    get url() {
      return host.url;
    },
    async start() {
      await host.start();
      if (!site.headers) await setUp();
      await site.admin('GET', '/api/v1/admin/plugins');
    },
    stop: (signal) => host.stop(signal),

    /** As the Super Admin. */
    admin: (method, path, body) => host.request(method, path, { body, headers: site.headers }),
    /** Strapi's REST API, with a full-access token. */
    rest: (method, path, data) =>
      host.request(method, `/api/${path}`, { body: data && { data }, headers: site.apiHeaders }),
    async apiToken(type) {
      const body = { name: type, type, lifespan: null };
      return bearer((await site.admin('POST', '/admin/api-tokens', body)).json.data.accessKey);
    },
    /** Invites a user of the admin panel with the role `code`, and signs them in. */
    async panelUser(code) {
      const roles = (await site.admin('GET', '/admin/roles')).json.data;
      const { id } = roles.find((role) => role.code === code);
      const invitation = { email: `${code}@example.com`, firstname: 'Bo', roles: [id] };
      const user = (await site.admin('POST', '/admin/users', invitation)).json.data;
      const { registrationToken, email } = user;
      const body = { registrationToken, userInfo: { firstname: 'Bo', password: PASSWORD } };
      const { json, headers } = await host.request('POST', '/admin/register', { body });
      return { id: user.id, email, headers: bearer(json.data.token), cookie: cookiesOf(headers) };
    },

    create: (fields, published) =>
      site.rest('POST', published ? 'articles' : 'articles?status=draft', fields).then(answer),
    update: (id, fields) => site.rest('PUT', `articles/${id}?status=draft`, fields).then(answer),
    publish: (id) =>
      site
        .admin(
          'POST',
          '/content-manager/collection-types/api::article.article/actions/bulkPublish',
          {
            documentIds: [id],
          },
        )
        .then(answer),
    remove: (id) => site.rest('DELETE', `articles/${id}`).then(answer),
    async list() {
      const calls = [['api::article.article', 'findMany', {}]];
      const [articles] = (await host.request('POST', '/test/documents', { body: { calls } })).json;
      return articles.map((article) => ({ ...article, id: article.documentId }));
    },
  } satisfies Driver;
  return site;
}

export const bearer = (token) => ({ authorization: `Bearer ${token}` });

export const cookiesOf = (headers) =>
  headers['set-cookie'].map((cookie) => cookie.split(';')[0]).join('; ');
