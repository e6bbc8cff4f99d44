// The data of the hosts that have no sandbox: the tables and rows of workloads.lua.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import pg from 'pg';

export const PREFIX = '/api/v1/plugins/workloads';
/** Those that `multi` looks up, one at a time. */
const TEN_IDS = Array.from({ length: 10 }, (_, n) => `item-${(n + 1) * 7}`);

const now = () => `${new Date().toISOString().slice(0, 19)}Z`;
// Keys that rise with time, as a plugin's ULIDs do. Random ones would slow the index.
const newId = () => `${Date.now().toString(36)}-${randomUUID().slice(0, 17)}`;

const COLUMNS =
  'id TEXT PRIMARY KEY, title TEXT, body TEXT, score INTEGER, created_at TEXT NOT NULL, updated_at TEXT NOT NULL';
const ITEMS = Array.from({ length: 200 }, (_, at) => at + 1).map((n) => [
  `item-${n}`,
  `Title ${n}`,
  `The body of item ${n}`,
  n,
  now(),
  now(),
]);

/** With prepared statements, and as durable as a plugin's file. */
export function onSqlite(folder) {
  const db = new Sqlite(join(folder, 'baseline.db'));
  db.pragma('journal_mode = WAL');
  db.pragma('synchronous = NORMAL');
  db.exec(`CREATE TABLE items (${COLUMNS}); CREATE TABLE notes (${COLUMNS})`);
  const seed = db.prepare('INSERT INTO items VALUES (?, ?, ?, ?, ?, ?)');
  for (const item of ITEMS) seed.run(item);

  const list = db.prepare('SELECT * FROM items ORDER BY rowid LIMIT 20');
  const find = db.prepare('SELECT * FROM items WHERE id = ?');
  const insert = db.prepare('INSERT INTO notes VALUES (?, ?, ?, ?, ?, ?)');
  return {
    list: () => list.all(),
    multi: () => TEN_IDS.map((id) => find.get(id)),
    insert({ title, body, score }) {
      const [id, at] = [newId(), now()];
      insert.run(id, title, body, score, at, at);
      return { id };
    },
  };
}

/** With named statements, which the server prepares once for each connection. It only reads. */
export async function onPostgres(connectionString, max) {
  const pool = new pg.Pool({ connectionString, max });
  await pool.query(`CREATE TABLE items (${COLUMNS}, place SERIAL UNIQUE)`);
  for (const item of ITEMS)
    await pool.query('INSERT INTO items VALUES ($1, $2, $3, $4, $5, $6)', item);

  const select = 'SELECT id, title, body, score, created_at, updated_at FROM items';
  const list = { name: 'list', text: `${select} ORDER BY place LIMIT 20` };
  const find = { name: 'find', text: `${select} WHERE id = $1` };
  return {
    list: async () => (await pool.query(list)).rows,
    async multi() {
      const rows = [];
      for (const id of TEN_IDS) rows.push((await pool.query({ ...find, values: [id] })).rows[0]);
      return rows;
    },
  };
}
