import type { Config } from '../config/schema.js';
import { storageTarget } from '../storage/backends.js';
import type { Database } from '../storage/database.js';
import { migrate, type Migration } from '../storage/migrate.js';
import { openDatabase } from '../storage/open.js';

/** The tables of `modula serve`. Dates are RFC 3339 text. */
export const CMS_MIGRATIONS: readonly Migration[] = [
  () => [
    `CREATE TABLE content_data (
      content_data_id TEXT PRIMARY KEY,
      title TEXT NOT NULL DEFAULT '',
      slug TEXT NOT NULL DEFAULT '',
      body TEXT NOT NULL DEFAULT '',
      status TEXT NOT NULL DEFAULT 'draft' CHECK (status IN ('draft', 'published', 'archived')),
      author_id TEXT NOT NULL DEFAULT '',
      revision INTEGER NOT NULL DEFAULT 0,
      date_created TEXT,
      date_modified TEXT,
      published_at TEXT
    )`,
    "CREATE INDEX content_data_slug ON content_data (slug, content_data_id) WHERE status = 'published'",
    `CREATE TABLE modula_tokens (
      id TEXT PRIMARY KEY,
      name TEXT NOT NULL UNIQUE,
      role TEXT NOT NULL,
      hash TEXT NOT NULL UNIQUE,
      created_at TEXT NOT NULL
    )`,
  ],
  () => [
    'ALTER TABLE content_data ADD COLUMN datatype_id TEXT',
    'ALTER TABLE content_data ADD COLUMN route_id TEXT',
  ],
];

/** Runs `work` on a connection of its own, with these tables up to date. */
export async function withCmsDatabase<T>(
  config: Config,
  work: (db: Database) => Promise<T>,
): Promise<T> {
  const db = await openDatabase(storageTarget(config));
  try {
    await db.transaction((tx) => migrate(tx, 'cms', CMS_MIGRATIONS));
    return await work(db);
  } finally {
    await db.close();
  }
}
