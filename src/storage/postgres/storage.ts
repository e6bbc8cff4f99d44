import type { LaneAccess, SiteStorage } from '../backend.js';
import type { Database } from '../database.js';
import { dump } from './backup.js';
import { dial } from './connecting/dial.js';
import { openPostgres } from './host/database.js';
import { refuseModulacmsSite } from './modulacms/refuse.js';
import { SiteNames } from './names.js';
import { CopySchemas } from './plugin-copies.js';
import { PluginSchemas } from './plugin-schemas.js';
import { RoleLogins } from './roles/lane-logins.js';
import { postgresSharing } from './sharing/sharing.js';
import { hasOwnTables } from './site-schema.js';
import type { PostgresLaneTarget, PostgresTarget } from './target.js';
import { ServerWatch } from './watch.js';

export function postgresLanes({ server }: PostgresLaneTarget): LaneAccess {
  return {
    dial: () => ('problem' in server ? Promise.reject(new Error(server.problem)) : dial(server)),
  };
}

/** One database, with a schema for each plugin, that several nodes may share. */
export function postgresStorage(target: PostgresTarget): SiteStorage {
  const names = new SiteNames(target.schema);
  const open = async (): Promise<Database> => {
    const db = await openPostgres(target);
    await refuseModulacmsSite(db, target).catch(async (error: unknown) => {
      await db.close();
      throw error;
    });
    return db;
  };
  return {
    refuseModulacms: async () => (await open()).close(),
    missingFile: () => undefined,
    open,
    isSetUp: (db) => hasOwnTables(db, names),
    laneLogins: (db) => new RoleLogins(db, target),
    pluginSpaces: (db) => new PluginSchemas(db, target),
    watch: (db) => new ServerWatch(db, target),
    pluginCopies: (db) => new CopySchemas(db, target),
    backUp: (folder, log) => dump(target, folder, log),
    sharing: (db) => postgresSharing(db, target),
  };
}
