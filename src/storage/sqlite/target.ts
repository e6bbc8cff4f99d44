import { join } from 'node:path';

export interface SqliteTarget {
  readonly dialect: 'sqlite';
  /** The host database. */
  readonly file: string;
}

/** The folder of the plugins' own SQLite files, beside the host database. */
export function pluginDataFolder(target: SqliteTarget): string {
  return `${target.file}.plugins`;
}

export function pluginDataFile(target: SqliteTarget, plugin: string): string {
  return join(pluginDataFolder(target), `${plugin}.db`);
}
