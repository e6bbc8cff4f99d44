// Runs the lines of docs/embedding.md that show Knex and Drizzle.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createPluginSystem } from '../../src/index.js';
import { atEnd, ROOT, tempFolder, writePlugin } from '../support/cms.js';
import { createDatabase, POSTGRES_URL, queryPostgres } from '../support/databases.js';

const require = createRequire(join(ROOT, 'test/hosts/small/'));
const PAGE = readFileSync(join(ROOT, 'docs/embedding.md'), 'utf8');
const blockAfter = (words) => /```\w+\n(.*?)```/s.exec(PAGE.slice(PAGE.indexOf(words)))[1];

const PLUGIN = `
  hooks.on("before_create", "posts", function(data)
    if data.title == "" then hooks.reject("title is required") end
    data.title = data.title .. " by " .. data._user.name
  end, {writes = {"title"}})
  hooks.on("after_create", "posts", function(data) log.info("heard " .. data.title) end)`;

const BUILDERS = {
  'With Knex': (connection) => {
    const knex = require('knex')({ client: 'pg', connection });
    atEnd(() => knex.destroy());
    return { knex };
  },
  'With Drizzle': (url) => {
    const { pgTable, text } = require('drizzle-orm/pg-core');
    const db = require('drizzle-orm/node-postgres').drizzle(url);
    // The pool's end does not wait for its sockets, which the drop of the database may then cut.
    atEnd(() => db.$client.on('error', () => undefined).end());
    return { db, sql: require('drizzle-orm').sql, posts: pgTable('posts', { title: text() }) };
  },
};

const user = { id: '1', name: 'Ada', role: 'editor' };

async function start(heading, builder) {
  const folder = tempFolder();
  writePlugin(join(folder, 'plugins'), 'p', PLUGIN);
  const logs = [];
  const log = (_, message) => logs.push(message);
  const logger = { debug: log, info: log, warn: log, error: log };
  const given = {
    ...builder,
    createPluginSystem: (options) => createPluginSystem({ ...options, logger }),
    authenticate: () => undefined,
    config: {
      plugin_enabled: true,
      plugin_directory: join(folder, 'plugins'),
      db_url: join(folder, 'modula.db'),
      plugin_auto_approve: ['p'],
    },
  };
  const lines = new Function(
    ...Object.keys(given),
    `${blockAfter(heading)} return { plugins, createPost };`,
  );
  const { plugins, createPost } = lines(...Object.values(given));
  atEnd(() => plugins.close());
  await plugins.start();
  return { plugins, createPost, logs };
}

test.runIf(POSTGRES_URL).each(Object.keys(BUILDERS))('%s', async (heading) => {
  const { url, drop } = await createDatabase();
  atEnd(drop);
  await queryPostgres(url, `CREATE TABLE posts (title TEXT); ${blockAfter('add one table')}`);
  const { createPost, logs } = await start(heading, BUILDERS[heading](url));

  await expect(createPost({ title: '' }, user)).rejects.toThrow('title is required');
  await createPost({ title: "Why? It's $1" }, user);
  expect(await queryPostgres(url, 'SELECT title FROM posts')).toEqual([
    { title: "Why? It's $1 by Ada" },
  ]);
  await expect.poll(() => logs).toContain("heard Why? It's $1 by Ada");
  await expect.poll(() => queryPostgres(url, 'SELECT id FROM modula_events')).toEqual([]);
});

test('with Knex on SQLite, a failed COMMIT fires nothing', async () => {
  const connection = { filename: ':memory:' };
  const knex = require('knex')({ client: 'better-sqlite3', connection, useNullAsDefault: true });
  atEnd(() => knex.destroy());
  await knex.raw('PRAGMA foreign_keys = ON');
  await knex.raw(`CREATE TABLE posts (title TEXT PRIMARY KEY,
    parent TEXT REFERENCES posts (title) DEFERRABLE INITIALLY DEFERRED)`);
  await knex.raw(blockAfter('add one table'));
  const { plugins, createPost, logs } = await start('With Knex', { knex });

  await expect(createPost({ title: 'Lost', parent: 'none' }, user)).rejects.toThrow('FOREIGN KEY');
  await plugins.relay();
  await knex.raw('ROLLBACK');
  await createPost({ title: 'Kept' }, user);
  await expect.poll(() => logs).toContain('heard Kept by Ada');
  expect(logs).not.toContain('heard Lost by Ada');
});
