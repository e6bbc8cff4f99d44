import type { LaneAccess, SiteStorage } from '../backend.js';
import { dump } from './backup.js';
import { openPostgres } from './host/database.js';
import { SiteNames } from './names.js';
import { CopySchemas } from './plugin-copies.js';
import { PluginSchemas } from './plugin-schemas.js';
import { postgresSharing } from './sharing/sharing.js';
import { hasOwnTables } from './site-schema.js';
import type { PostgresTarget } from './target.js';
import { ServerWatch } from './watch.js';

export const POSTGRES_LANES: LaneAccess = { obstacle: () => 'it is on PostgreSQL' };

/** One database, with a schema for each plugin, that several nodes may share. */
export function postgresStorage(target: PostgresTarget): SiteStorage {
  const names = new SiteNames(target.schema);
  return {
    missingFile: () => undefined,
    open: () => openPostgres(target),
    isSetUp: (db) => hasOwnTables(db, names),
    pluginSpaces: (db) => new PluginSchemas(db, names),
    watch: (db) => new ServerWatch(db, names),
    pluginCopies: (db) => new CopySchemas(db, target),
    backUp: (folder, log) => dump(target, folder, log),
    sharing: (db) => postgresSharing(db, target),
  };
}
