// What a user would write instead of a plugin: Express and better-sqlite3, with no sandbox.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import express from 'express';

const db = new Sqlite(join(process.argv[2], 'baseline.db'));
db.pragma('journal_mode = WAL');
db.pragma('synchronous = NORMAL');
for (const table of ['items', 'notes']) {
  db.exec(
    `CREATE TABLE ${table} (id TEXT PRIMARY KEY, title TEXT, body TEXT, score INTEGER, created_at TEXT NOT NULL, updated_at TEXT NOT NULL)`,
  );
}
const now = () => `${new Date().toISOString().slice(0, 19)}Z`;
const seed = db.prepare('INSERT INTO items VALUES (?, ?, ?, ?, ?, ?)');
for (let n = 1; n <= 200; n++)
  seed.run(`item-${n}`, `Title ${n}`, `The body of item ${n}`, n, now(), now());

const list = db.prepare('SELECT * FROM items LIMIT 20');
const find = db.prepare('SELECT * FROM items WHERE id = ?');
const insert = db.prepare('INSERT INTO notes VALUES (?, ?, ?, ?, ?, ?)');

// Keys that rise with time, as a plugin's ULIDs do. Random ones would slow the index.
const newId = () => `${Date.now().toString(36)}-${randomUUID().slice(0, 17)}`;

const app = express();
const prefix = '/api/v1/plugins/workloads';
app.get(`${prefix}/hello`, (_req, res) => res.json({ message: 'hello' }));
app.get(`${prefix}/list`, (_req, res) => res.json(list.all()));
app.get(`${prefix}/multi`, (_req, res) =>
  res.json(Array.from({ length: 10 }, (_, n) => find.get(`item-${(n + 1) * 7}`))),
);
app.post(`${prefix}/insert`, express.json(), (req, res) => {
  const id = newId();
  const at = now();
  insert.run(id, req.body.title, req.body.body, req.body.score, at, at);
  res.status(201).json({ id });
});

const server = app.listen(0, '127.0.0.1', () =>
  console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })),
);
