import type { SiteStorage } from '../backend.js';
import { dump } from './backup.js';
import { openPostgres } from './database.js';
import { PluginSchemas } from './plugin-schemas.js';
import { postgresSharing } from './sharing/sharing.js';
import type { PostgresTarget } from './target.js';

/** One database, with a schema for each plugin, that several nodes may share. */
export function postgresStorage(target: PostgresTarget): SiteStorage {
  return {
    missingFile: () => undefined,
    open: () => openPostgres(target.url),
    pluginSpaces: (db) => new PluginSchemas(db),
    backUp: (folder, written) => dump(target, folder, written),
    sharing: (db) => postgresSharing(db, target.url),
  };
}
