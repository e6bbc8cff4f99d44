// Builds a database the way ModulaCMS lays one out, on either kind of database.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { atEnd, tempFolder } from '../support/cms.js';
import { createDatabase } from '../support/databases.js';

export const THEN = '2026-01-02T03:04:05Z';

const TYPES = {
  sqlite: {
    text: 'TEXT',
    integer: 'INTEGER',
    real: 'REAL',
    blob: 'BLOB',
    boolean: 'INTEGER',
    timestamp: 'TEXT',
    json: 'TEXT',
    zoned: 'TEXT',
  },
  postgres: {
    text: 'TEXT',
    integer: 'INTEGER',
    real: 'DOUBLE PRECISION',
    blob: 'BYTEA',
    boolean: 'BOOLEAN',
    timestamp: 'TIMESTAMP',
    json: 'JSONB',
    zoned: 'TIMESTAMPTZ',
  },
};

function systemTables({ boolean, zoned, json }) {
  const approval = (time) =>
    `plugin_name TEXT, approved ${boolean}, approved_at ${time}, approved_by TEXT, plugin_version TEXT`;
  return [
    `plugin_routes (${approval('TEXT')}, method TEXT, path TEXT, public ${boolean}, created_at ${zoned})`,
    `plugin_hooks (${approval(zoned)}, event TEXT, table_name TEXT)`,
    `plugin_requests (${approval(zoned)}, domain TEXT, description TEXT, created_at ${zoned})`,
    `plugins (plugin_id TEXT, name TEXT, version TEXT, status TEXT, capabilities ${json}, approved_access ${json}, manifest_hash TEXT)`,
    `pipelines (pipeline_id TEXT, plugin_name TEXT, table_name TEXT, operation TEXT, enabled ${boolean})`,
    'field_plugin_config (field_id TEXT, plugin_name TEXT, plugin_interface TEXT)',
    'tables (id TEXT, label TEXT, author_id TEXT)',
    'content_data (content_data_id TEXT, status TEXT)',
    'content_fields (content_field_id TEXT)',
    'datatypes (datatype_id TEXT)',
  ];
}

class OldSite {
  constructor(driver, from, run, close) {
    Object.assign(this, { driver, from, run, close });
  }

  /** Values are bound as a plugin's are: a number as a double, and bytes as text. */
  async insert(table, row) {
    const names = Object.keys(row).map((name) => `"${name}"`);
    const slots = Object.values(row).map((value, at) => {
      if (this.driver === 'postgres') return `$${at + 1}`;
      return Buffer.isBuffer(value) ? 'CAST(? AS TEXT)' : '?';
    });
    await this.run(`INSERT INTO "${table}" (${names}) VALUES (${slots})`, Object.values(row));
  }

  /** A column is a declared type, and then any constraints. A row gets its two times. */
  async table(name, columns, rows = []) {
    const own = Object.entries(columns).map(
      ([column, type]) => `"${column}" ${type.replace(/^\w+/, (word) => TYPES[this.driver][word])}`,
    );
    await this.run(
      `CREATE TABLE "${name}" (id TEXT NOT NULL PRIMARY KEY, ${own}, created_at TEXT NOT NULL, updated_at TEXT NOT NULL)`,
    );
    await this.insert('tables', { label: name });
    for (const row of rows) await this.insert(name, { created_at: THEN, updated_at: THEN, ...row });
  }

  /** `key` is like `GET /items`, `before_create:content_data` or `api.example.com`. */
  async approve(plugin, key, fields = {}) {
    const row = {
      plugin_name: plugin,
      approved: true,
      approved_at: THEN,
      approved_by: 'admin',
      plugin_version: '1.0.0',
    };
    const [first, second] = key.split(/[ :]/);
    if (key.includes(' '))
      await this.insert('plugin_routes', {
        ...row,
        method: first,
        path: second,
        public: false,
        ...fields,
      });
    else if (second)
      await this.insert('plugin_hooks', { ...row, event: first, table_name: second, ...fields });
    else await this.insert('plugin_requests', { ...row, domain: key, ...fields });
  }

  /** Changes whenever anything is written to it or, for a file, beside it. */
  async state() {
    if (this.driver === 'sqlite') return folderState(join(this.from, '..'));
    const listed = `SELECT oid::regclass::text AS name, relkind FROM pg_class WHERE relnamespace::regnamespace::text !~ '^(pg_|information)' ORDER BY 1`;
    const state = [await this.run('SELECT nspname FROM pg_namespace ORDER BY 1')];
    for (const { name, relkind } of await this.run(listed))
      state.push(
        name,
        relkind === 'r' && (await this.run(`SELECT xmin::text, t::text FROM ${name} t`)),
      );
    return state;
  }
}

/** The index of a log is shared memory, in which a reader marks its place. */
export function folderState(folder) {
  return readdirSync(folder).map((name) => {
    const { mode, mtimeMs } = statSync(join(folder, name));
    if (name.endsWith('-shm') || statSync(join(folder, name)).isDirectory()) return name;
    return [
      name,
      mode,
      mtimeMs,
      createHash('sha256')
        .update(readFileSync(join(folder, name)))
        .digest('hex'),
    ];
  });
}

async function connect(driver) {
  if (driver === 'sqlite') {
    const file = join(tempFolder(), 'modula.db');
    const db = new Sqlite(file);
    db.exec('PRAGMA synchronous = OFF');
    const run = async (sql, values = []) => {
      const statement = db.prepare(sql);
      const bound = values.map((value) => (typeof value === 'boolean' ? BigInt(value) : value));
      return statement.reader ? statement.all(bound) : statement.run(bound);
    };
    return new OldSite(driver, file, run, async () => void db.close());
  }
  const { directUrl, drop } = await createDatabase();
  const client = new pg.Client(directUrl).on('error', () => undefined);
  await client.connect();
  atEnd(drop);
  const run = async (sql, values) => (await client.query(sql, values)).rows;
  return new OldSite(driver, directUrl, run, () => client.end());
}

/** With the tables of ModulaCMS itself, and no plugin. */
export async function oldSite(driver) {
  const site = await connect(driver);
  atEnd(site.close);
  for (const table of systemTables(TYPES[driver])) await site.run(`CREATE TABLE ${table}`);
  return site;
}
