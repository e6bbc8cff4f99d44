import { existsSync } from 'node:fs';
import type { SiteStorage } from '../backend.js';
import type { Database } from '../database.js';
import { backUpFiles } from './backup.js';
import { moveLooseFiles } from './own-folders.js';
import { CopyFiles } from './plugin-copies.js';
import { PluginFiles } from './plugin-files.js';
import type { SqliteTarget } from './target.js';
import { FileWatch } from './watch.js';

/** Imported on first use, and better-sqlite3 with it. */
async function openFile(file: string): Promise<Database> {
  return (await import('./database.js')).openSqlite(file);
}

/** The host's file, and one for each plugin beside it. */
export function sqliteStorage(target: SqliteTarget): SiteStorage {
  const refuseModulacms = async (): Promise<void> =>
    (await import('./modulacms/refuse.js')).refuseModulacmsFile(target.file);
  return {
    refuseModulacms,
    missingFile: () => (existsSync(target.file) ? undefined : target.file),
    claim: () =>
      refuseModulacms().then(async () => (await import('./claim.js')).claimFiles(target)),
    tidy: () => moveLooseFiles(target),
    open: () => refuseModulacms().then(() => openFile(target.file)),
    pluginSpaces: () => new PluginFiles(target, openFile),
    watch: () => new FileWatch(target),
    pluginCopies: () => new CopyFiles(target),
    backUp: (folder, log) => backUpFiles(target, folder, log),
  };
}
