import { existsSync } from 'node:fs';
import { join } from 'node:path';

export interface SqliteTarget {
  readonly dialect: 'sqlite';
  /** The host database. */
  readonly file: string;
}

/** The folder of all the plugins' data, beside the host database. */
export function pluginDataFolder(target: SqliteTarget): string {
  return `${target.file}.plugins`;
}

/** All that the plugin's confined lanes can see of it. */
export function ownFolder(target: SqliteTarget, plugin: string): string {
  return join(pluginDataFolder(target), plugin);
}

/** Where backups and the first release have a plugin's file. A server moves it as it starts. */
export function looseFile(target: SqliteTarget, plugin: string): string {
  return join(pluginDataFolder(target), `${plugin}.db`);
}

export function pluginDataFile(target: SqliteTarget, plugin: string): string {
  const [own, loose] = [join(ownFolder(target, plugin), `${plugin}.db`), looseFile(target, plugin)];
  return existsSync(own) || !existsSync(loose) ? own : loose;
}
