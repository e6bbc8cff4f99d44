import { existsSync } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { BackupLog } from '../backend.js';
import { createPrivate, filesOf } from './files.js';
import { dataFolderEntries, pluginsWithPlaces } from './own-folders.js';
import { pluginDataFile, pluginDataFolder, type SqliteTarget } from './target.js';

/** In one step a copy is of one moment. In several, each write would start it again. */
export const ALL_PAGES = 0x7fffffff;

/**
 * The host's database goes first. An event that is delivered meanwhile is then in both copies and
 * repeats after a restore. The other way round it would be in neither.
 */
export async function backUpFiles(
  target: SqliteTarget,
  folder: string,
  { written, missing }: BackupLog,
): Promise<void> {
  async function attempt(from: string, part: string): Promise<void> {
    const to = join(folder, part);
    try {
      await copyAndCheck(from, to);
      written.push(to);
    } catch (error) {
      for (const file of filesOf(to)) await rm(file, { force: true });
      missing.push({ part, problem: (error as Error).message });
    }
  }
  await attempt(target.file, basename(target.file));
  const plugins = pluginDataFolder(target);
  const files = new Map(
    dataFolderEntries(target).flatMap((name) =>
      name.endsWith('.db') ? [[name, join(plugins, name)]] : [],
    ),
  );
  for (const plugin of pluginsWithPlaces(target)) {
    const file = pluginDataFile(target, plugin);
    // A log without its file is all that is left of a database that was deleted while open.
    if (existsSync(file) || existsSync(`${file}-wal`)) files.set(basename(file), file);
  }
  // Side by side, which is how every release has made them.
  for (const [name, file] of [...files].sort()) await attempt(file, join(basename(plugins), name));
}

async function copyAndCheck(from: string, to: string): Promise<void> {
  const { default: Sqlite } = await import('better-sqlite3');
  if (!existsSync(from)) throw new Error('the file is missing');
  // SQLite would take it for a new database, and delete its log.
  if ((await stat(from)).size === 0) throw new Error('the file is empty');
  createPrivate(to);
  const source = new Sqlite(from, { fileMustExist: true });
  await source.backup(to, { progress: () => ALL_PAGES }).finally(() => source.close());
  const copy = new Sqlite(to);
  try {
    const verdict = String(copy.pragma('integrity_check(1)', { simple: true }));
    if (verdict !== 'ok') throw new Error(`the file is damaged (${verdict.split('\n').at(-1)})`);
  } finally {
    copy.close();
  }
}
