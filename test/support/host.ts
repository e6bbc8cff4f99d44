// An Express app in the test's own process that embeds the library, with a `posts` table of its own.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { createPluginSystem } from '../../src/index.js';
import { atEnd, Cms, tempFolder, writePlugin } from './cms.js';
import { createDatabase } from './databases.js';

export const ADMIN = { id: 7, name: 'Admin', role: 'admin', passwordHash: 'private' };

/** `mount(app, plugins)` replaces the usual mounting; `options` go to `createPluginSystem`. */
export async function startHost(sources, config = {}, { mount, ...options } = {}) {
  const folder = tempFolder();
  const directory = join(folder, 'plugins');
  for (const [name, source] of Object.entries(sources)) writePlugin(directory, name, source);
  const database = config.db_driver === 'postgres' ? await createDatabase() : undefined;
  if (database) atEnd(database.drop);
  const logs = [];
  const log = (_, message) => logs.push(message);
  const plugins = createPluginSystem({
    config: {
      plugin_enabled: true,
      plugin_directory: directory,
      db_url: database?.url ?? join(folder, 'host.db'),
      plugin_rate_limit: 1_000_000,
      plugin_auto_approve: Object.keys(sources),
      ...config,
    },
    authenticate: async (req) => (req.headers.authorization === 'Bearer admin' ? ADMIN : null),
    logger: { debug: log, info: log, warn: log, error: log },
    ...options,
  });
  atEnd(() => plugins.close());
  await plugins.start();
  await plugins.db.execute('CREATE TABLE posts (id TEXT PRIMARY KEY, title TEXT)');

  const app = express();
  if (mount) mount(app, plugins);
  else app.use(plugins.routes, plugins.admin);
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());

  return {
    plugins,
    logs,
    url: `http://127.0.0.1:${server.address().port}`,
    token: 'admin',
    request: Cms.prototype.request,
    writePlugin: (name, source, version) => writePlugin(directory, name, source, version),
    createPost: (fields) =>
      plugins.write(
        { table: 'posts', action: 'create', row: { id: randomUUID(), title: '', ...fields } },
        (tx, row) => tx.execute('INSERT INTO posts (id, title) VALUES (?, ?)', [row.id, row.title]),
      ),
    /** What `measure` gives once no client is connected and it has stopped changing. */
    async whenQuiet(measure) {
      server.closeAllConnections();
      for (let last; ;) {
        await sleep(200);
        const next = measure();
        if (JSON.stringify(next) === JSON.stringify(last)) return next;
        last = next;
      }
    },
  };
}
