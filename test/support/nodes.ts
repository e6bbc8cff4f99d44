// Several real servers on one PostgreSQL database, and a line to it that can be cut.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe } from 'vitest';
import { atEnd, prepareCms } from './cms.js';
import { createDatabase, POSTGRES_URL, queryPostgres } from './databases.js';
import { findProgram } from './servers.js';

/** A suite that needs a server. Without one it is skipped, and its name says why. */
export function describePostgres(name, suite) {
  if (POSTGRES_URL) describe(name, suite);
  else describe.skip(`${name} (needs MODULA_TEST_POSTGRES_URL)`, suite);
}

/** Like `describePostgres`, for a suite that also runs these programs. */
export function describeWith(programs, name, suite) {
  const missing = programs.filter((program) => !findProgram(program));
  if (missing.length === 0) describePostgres(name, suite);
  else describe.skip(`${name} (needs ${missing.join(' and ')})`, suite);
}

/** An empty database, dropped at the end. */
export async function emptyDatabase() {
  const { url, drop } = await createDatabase();
  atEnd(drop);
  return { url, sql: (text, params) => queryPostgres(url, text, params) };
}

/** The nodes "a" and "b", not yet started, each with a copy of `plugins`. */
export async function prepareNodes(plugins, config = {}) {
  const { url, sql } = await emptyDatabase();
  const node = (node_id) =>
    prepareCms(plugins, { db_driver: 'postgres', db_url: url, node_id, ...config });
  return { a: await node('a'), b: await node('b'), url, sql };
}

export async function startNodes(plugins, config) {
  const nodes = await prepareNodes(plugins, config);
  await Promise.all([nodes.a.start(), nodes.b.start()]);
  return nodes;
}

/** A proxy in front of the database at `target`. While it is cut, its `url` is as good as down. */
export async function lineTo(target) {
  const { hostname, port } = new URL(target);
  const sockets = new Set();
  let isCut = false;
  let cutAt;
  const line = {
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    /** Cuts the line when a client sends this text, which then does not arrive. */
    cutAt: (text) => new Promise((resolve) => (cutAt = { text, resolve })),
    mend: () => void (isCut = false),
  };
  const server = createServer({ noDelay: true }, (client) => {
    if (isCut) return client.destroy();
    const upstream = connect({ port: Number(port || 5432), host: hostname, noDelay: true });
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(one);
      one.on('error', () => undefined);
      one.on('close', () => sockets.delete(one) && other.destroy());
    }
    upstream.pipe(client);
    client.on('data', (chunk) => {
      if (!cutAt || !chunk.includes(cutAt.text)) return upstream.write(chunk);
      line.cut();
      cutAt = void cutAt.resolve();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => (line.cut(), void server.close()));
  const url = new URL(target);
  url.host = `127.0.0.1:${server.address().port}`;
  return { ...line, url: url.href };
}
