// What a user who cares for speed would write instead of a plugin: Fastify with no sandbox, no log
// and no hooks. Each route has a response schema, which is Fastify's own advice for speed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Fastify from 'fastify';
import { onPostgres, onSqlite, PREFIX } from './items.js';

const folder = process.argv[2];
const config = JSON.parse(readFileSync(join(folder, 'modula.config.json'), 'utf8'));
const items = config.db_url
  ? await onPostgres(config.db_url, config.plugin_db_max_open_conns)
  : onSqlite(folder);

const text = { type: 'string' };
const object = (properties) => ({ type: 'object', properties });
const answers = (shape) => ({ schema: { response: { '2xx': shape } } });
const rows = answers({
  type: 'array',
  items: object({
    body: text,
    created_at: text,
    id: text,
    score: { type: 'integer' },
    title: text,
    updated_at: text,
  }),
});

const app = Fastify();
app.get(`${PREFIX}/hello`, answers(object({ message: text })), () => ({ message: 'hello' }));
app.get(`${PREFIX}/list`, rows, items.list);
app.get(`${PREFIX}/multi`, rows, items.multi);
app.post(`${PREFIX}/insert`, answers(object({ id: text })), (request, reply) => {
  reply.code(201).send(items.insert(request.body));
});

console.log(JSON.stringify({ url: await app.listen({ port: 0, host: '127.0.0.1' }) }));
