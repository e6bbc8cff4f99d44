import { existsSync, rmSync } from 'node:fs';
import type { PluginSpaces } from '../backend.js';
import { StorageFaultError, type Database, type Sql } from '../database.js';
import { quoted } from '../query/names.js';
import { faultOf } from './faults.js';
import { pluginsWithPlaces } from './own-folders.js';
import { ownFolder, pluginDataFile, type SqliteTarget } from './target.js';

/** Sorted by name. */
export function pluginsWithFiles(target: SqliteTarget): string[] {
  return pluginsWithPlaces(target).filter((plugin) => existsSync(pluginDataFile(target, plugin)));
}

export class PluginFiles implements PluginSpaces {
  constructor(
    private readonly target: SqliteTarget,
    private readonly open: (file: string) => Promise<Database>,
  ) {}

  async names(): Promise<string[]> {
    return pluginsWithFiles(this.target);
  }

  async read<T>(plugin: string, work: (file: Database) => Promise<T>): Promise<T | undefined> {
    const path = pluginDataFile(this.target, plugin);
    if (!existsSync(path)) return undefined;
    const file = await this.open(path).catch((error: Error) => {
      const fault = faultOf(error.cause);
      throw fault ? new StorageFaultError(fault, error) : error;
    });
    try {
      return await work(file);
    } finally {
      await file.close();
    }
  }

  alter<T>(plugin: string, work: (tx: Sql) => Promise<T>): Promise<T | undefined> {
    return this.read(plugin, async (file) => {
      // With them on, SQLite would carry a drop on into the rows of other tables.
      await file.execute('PRAGMA foreign_keys = OFF');
      return file.transaction(work);
    });
  }

  async dropTable(tx: Sql, _plugin: string, table: string): Promise<void> {
    await tx.execute(`DROP TABLE IF EXISTS main.${quoted(table)}`);
  }

  async drop(plugin: string): Promise<void> {
    const file = pluginDataFile(this.target, plugin);
    for (const suffix of ['', '-wal', '-shm']) rmSync(file + suffix, { force: true });
    rmSync(ownFolder(this.target, plugin), { recursive: true, force: true });
  }
}
