// A copy of examples/payload, on a database of its own.
import { execFile } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { atEnd, ROOT } from '../../support/cms.js';
import { createDatabase, queryPostgres } from '../../support/databases.js';
import { HostProcess } from '../driver.js';

export const EXAMPLE = join(ROOT, 'examples/payload');
const FILES = ['package.json', 'tsconfig.json', 'payload.config.ts', 'collections.ts', 'server.ts'];
export const PASSWORD = 'correct horse';

export class Project {
  static async create(folder) {
    const database = await createDatabase();
    atEnd(database.drop);
    return new Project(folder, database.url);
  }

  constructor(folder, databaseUrl) {
    for (const file of FILES) cpSync(join(EXAMPLE, file), join(folder, file));
    symlinkSync(join(EXAMPLE, 'node_modules'), join(folder, 'node_modules'));
    this.folder = folder;
    this.env = {
      ...process.env,
      DATABASE_URL: databaseUrl,
      PAYLOAD_SECRET: 'for tests',
      PORT: '0',
      NODE_ENV: 'development',
      DISABLE_PAYLOAD_HMR: 'true',
    };
    this.host = new HostProcess(['--import', 'tsx', 'server.ts'], { cwd: folder, env: this.env });
  }

  edit(file, pattern, replacement) {
    const text = readFileSync(join(this.folder, file), 'utf8');
    expect(text).toMatch(pattern);
    writeFileSync(
      join(this.folder, file),
      text.replace(pattern, () => replacement),
    );
  }

  /** The first start also registers the administrator, whom `request` then signs in. */
  async start() {
    await this.host.start();
    if (this.headers) return;
    const body = { email: 'ann@example.com', password: PASSWORD, name: 'Ann', role: 'admin' };
    const { json } = await this.host.request('POST', '/api/users/first-register', { body });
    this.token = json.token;
    this.headers = { authorization: `JWT ${json.token}` };
  }

  /** `path` is below `/api`. */
  request(method, path, body, headers = this.headers) {
    return this.host.request(method, `/api${path}`, { body, headers });
  }

  /** Creates a user, and signs them in. */
  async user(collection, fields) {
    const login = { email: `${crypto.randomUUID()}@example.com`, password: PASSWORD };
    await this.request('POST', `/${collection}`, { ...login, ...fields });
    const { json } = await this.request('POST', `/${collection}/login`, login, {});
    return { id: json.user.id, headers: { authorization: `JWT ${json.token}` } };
  }

  sql(text) {
    return queryPostgres(this.env.DATABASE_URL, text);
  }

  /** Runs one of Payload's own commands. */
  command(...args) {
    const options = { cwd: this.folder, env: { ...this.env, NODE_ENV: 'production' } };
    return promisify(execFile)(join(this.folder, 'node_modules/.bin/payload'), args, options);
  }
}
