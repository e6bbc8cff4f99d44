// A small CMS that owns its database and its transactions: articles, on Knex and MariaDB.
import { randomUUID } from 'node:crypto';
import express from 'express';
import createKnex from 'knex';
import { createPluginSystem, HookError } from 'modula-plugins';

const FIELDS = ['title', 'slug', 'body'];
const ADMIN = { id: '1', name: 'Admin', role: 'admin' };

const knex = createKnex({ client: 'mysql2', connection: process.env.DATABASE_URL });
await knex.raw(`CREATE TABLE IF NOT EXISTS articles (id VARCHAR(36) PRIMARY KEY, title TEXT,
  slug TEXT, body LONGTEXT, status VARCHAR(10), secret TEXT, seq SERIAL) CHARACTER SET utf8mb4`);
// The least that a host could give it.
await knex.raw(`CREATE TABLE IF NOT EXISTS modula_events (id VARCHAR(40) PRIMARY KEY,
  data TEXT NOT NULL) CHARACTER SET ascii`);

/** Creates without `id`, and deletes without `fields`. Resolves to undefined if there is no such row. */
async function write(id, fields, user) {
  const stored = await knex.transaction(async (trx) => {
    const previous = id && (await trx('articles').where({ id }).forUpdate().first());
    if (id && !previous) return undefined;
    const action = !id ? 'create' : fields ? 'update' : 'delete';
    const given = { id: randomUUID(), status: 'draft', secret: 'hidden', ...previous, ...fields };
    const change = { table: 'articles', action, user, ...(action === 'update' && { previous }) };
    const row = await plugins.beforeWrite({ ...change, row: given });
    if (action === 'create') await trx('articles').insert(row);
    else if (action === 'update') await trx('articles').where({ id }).update(row);
    else await trx('articles').where({ id }).delete();
    await plugins.recordWrite({ ...change, row }, (sql, params) => trx.raw(sql, params));
    await sabotage(trx, row);
    return row;
  });
  void plugins.relay();
  return stored;
}

/** MariaDB has no deferred constraint with which a test could fail a COMMIT from outside. */
async function sabotage(trx, { title }) {
  if (title === 'ROLLBACK') throw new Error('the host changed its mind');
  if (title !== 'NO COMMIT') return;
  const [[{ id }]] = await trx.raw('SELECT CONNECTION_ID() AS id');
  await knex.raw('KILL ?', [id]);
}

const inScope = ({ status }) => knex('articles').where(status ? { status } : {});

const plugins = createPluginSystem({
  config: JSON.parse(process.env.PLUGIN_CONFIG),
  authenticate: (req) => (req.headers.authorization === 'Bearer admin' ? ADMIN : undefined),
  tables: { articles: { fields: FIELDS, readHooks: false } },
  queryHost: (sql, params) => knex.raw(sql, params),
  content: {
    get: (_, id, scope) => inScope(scope).where({ id }).first(),
    list: (_, { where, orderBy = 'seq', descending, limit, offset, after = '', ...scope }) =>
      inScope(scope)
        .where(where)
        .where('id', '>', after)
        .orderBy(orderBy, descending ? 'desc' : 'asc')
        .limit(limit)
        .offset(offset),
    create: (_, fields) => write(undefined, fields),
    update: (_, id, fields) => write(id, fields),
    delete: async (_, id) => (await write(id)) !== undefined,
    publish: (_, id) => write(id, { status: 'published' }),
    unpublish: (_, id) => write(id, { status: 'draft' }),
  },
});
await plugins.start();

const server = express()
  .use(plugins.routes, plugins.admin)
  .use('/admin', plugins.console)
  .use(express.json({ limit: '2mb' }))
  .get('/articles', async (_req, res) => res.json(await knex('articles')))
  .post('/articles', async (req, res) => res.json(await write(undefined, req.body, ADMIN)))
  .put('/articles/:id', async (req, res) => res.json(await write(req.params.id, req.body, ADMIN)))
  .delete('/articles/:id', async (req, res) => res.json(await write(req.params.id, null, ADMIN)))
  .use((error, _req, res, next) =>
    error instanceof HookError ? res.status(error.status).json(error) : next(error),
  )
  .listen(0, '127.0.0.1', () => console.log(`READY http://127.0.0.1:${server.address().port}`));
process.on('SIGTERM', () => server.close(() => plugins.close().then(() => knex.destroy())));
