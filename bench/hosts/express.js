// What most users would write instead of a plugin: Express and better-sqlite3, with no sandbox.
import express from 'express';
import { onSqlite, PREFIX } from './items.js';

const items = onSqlite(process.argv[2]);

const app = express();
app.get(`${PREFIX}/hello`, (_req, res) => res.json({ message: 'hello' }));
app.get(`${PREFIX}/list`, (_req, res) => res.json(items.list()));
app.get(`${PREFIX}/multi`, (_req, res) => res.json(items.multi()));
app.post(`${PREFIX}/insert`, express.json(), (req, res) =>
  res.status(201).json(items.insert(req.body)),
);

const server = app.listen(0, '127.0.0.1', () =>
  console.log(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })),
);
