import { existsSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pluginDataFolder, type SqliteTarget } from './target.js';

/** In one step a copy is of one moment. In several, each write would start it again. */
const ALL_PAGES = 0x7fffffff;

/**
 * The host's database goes first. An event that is delivered meanwhile is then in both copies and
 * repeats after a restore. The other way round it would be in neither.
 */
export async function backUpFiles(
  target: SqliteTarget,
  folder: string,
  written: string[],
): Promise<void> {
  const { default: Sqlite } = await import('better-sqlite3');
  async function copy(from: string, to: string): Promise<void> {
    written.push(to);
    await mkdir(dirname(to), { recursive: true, mode: 0o700 });
    try {
      const db = new Sqlite(from, { fileMustExist: true });
      await db.backup(to, { progress: () => ALL_PAGES }).finally(() => db.close());
    } catch (cause) {
      throw new Error(`cannot back up ${from}: ${(cause as Error).message}`, { cause });
    }
  }
  await copy(target.file, join(folder, basename(target.file)));
  const plugins = pluginDataFolder(target);
  for (const name of existsSync(plugins) ? (await readdir(plugins)).sort() : [])
    if (name.endsWith('.db'))
      await copy(join(plugins, name), join(folder, basename(plugins), name));
}
