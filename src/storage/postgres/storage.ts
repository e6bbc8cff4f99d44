import type { SiteStorage } from '../backend.js';
import { dump } from './backup.js';
import { openPostgres } from './database.js';
import { CopySchemas } from './plugin-copies.js';
import { PluginSchemas } from './plugin-schemas.js';
import { postgresSharing } from './sharing/sharing.js';
import type { PostgresTarget } from './target.js';
import { ServerWatch } from './watch.js';

/** One database, with a schema for each plugin, that several nodes may share. */
export function postgresStorage(target: PostgresTarget): SiteStorage {
  return {
    missingFile: () => undefined,
    open: () => openPostgres(target.url),
    pluginSpaces: (db) => new PluginSchemas(db),
    watch: (db) => new ServerWatch(db),
    pluginCopies: (db) => new CopySchemas(db, target.url),
    backUp: (folder, log) => dump(target, folder, log),
    sharing: (db) => postgresSharing(db, target.url),
  };
}
