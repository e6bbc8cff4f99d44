import { existsSync } from 'node:fs';
import { open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { CopyWork, PluginCopies } from '../backend.js';
import type { Sql } from '../database.js';
import { quoted, type Place } from '../query/names.js';
import { createPrivate } from './files.js';
import { offThread } from './off-thread.js';
import { SQLITE_SPELLING } from './spelling.js';
import { pluginDataFile, pluginDataFolder, type SqliteTarget } from './target.js';

/** Where a copy's tables are, once its file is attached. */
function attached(plugin: string): Place {
  const names = { quote: quoted, placed: (_: string, table: string) => `copy.${quoted(table)}` };
  return { plugin, spelling: { ...SQLITE_SPELLING, names } };
}

/** Each copy is a file beside the plugin's own, under a name that no plugin can have. */
export class CopyFiles implements PluginCopies {
  readonly #folder: string;

  constructor(private readonly target: SqliteTarget) {
    this.#folder = pluginDataFolder(target);
  }

  async numbers(plugin: string): Promise<number[]> {
    const files = existsSync(this.#folder) ? await readdir(this.#folder) : [];
    return files.flatMap((file) => {
      const [, owner, number] = /^(\w+)\.copy-(\d+)\.db$/.exec(file) ?? [];
      return owner === plugin ? Number(number) : [];
    });
  }

  inTurn<T>(plugin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#transaction(plugin, ':memory:', 'IMMEDIATE', work);
  }

  async write(plugin: string, work: CopyWork<number>): Promise<void> {
    const unfinished = this.#unfinished(plugin);
    await this.drop(plugin, []);
    createPrivate(unfinished);
    try {
      const number = await this.#transaction(plugin, unfinished, 'IMMEDIATE', work);
      await rename(unfinished, this.#file(plugin, number));
    } finally {
      await this.drop(plugin, []);
    }
    // Makes the new name outlast a power cut. Windows cannot open a folder, and has no need to.
    const folder = await open(this.#folder).catch(() => undefined);
    await folder?.sync().catch(() => undefined);
    await folder?.close();
  }

  read<T>(plugin: string, number: number, work: CopyWork<T>): Promise<T> {
    return this.#transaction(plugin, this.#file(plugin, number), 'DEFERRED', work);
  }

  async replace(plugin: string, number: number, work: CopyWork<void>): Promise<void> {
    createPrivate(pluginDataFile(this.target, plugin));
    await this.#transaction(plugin, this.#file(plugin, number), 'IMMEDIATE', work);
  }

  async drop(plugin: string, numbers: readonly number[]): Promise<void> {
    for (const file of [this.#unfinished(plugin), ...numbers.map((n) => this.#file(plugin, n))])
      for (const suffix of ['-journal', '']) await rm(file + suffix, { force: true });
  }

  #transaction<T>(
    plugin: string,
    copy: string,
    mode: 'IMMEDIATE' | 'DEFERRED',
    work: CopyWork<T>,
  ): Promise<T> {
    const file = pluginDataFile(this.target, plugin);
    return offThread(existsSync(file) ? file : ':memory:', async (sql) => {
      // With them on, SQLite would carry a drop on into the rows of other tables.
      await sql.execute('PRAGMA foreign_keys = OFF');
      await sql.execute('PRAGMA synchronous = FULL');
      await sql.execute('ATTACH ? AS copy', [copy]);
      await sql.execute(`BEGIN ${mode}`);
      const result = await work(sql, attached(plugin));
      await sql.execute('COMMIT');
      return result;
    });
  }

  #file(plugin: string, number: number): string {
    return join(this.#folder, `${plugin}.copy-${number}.db`);
  }

  #unfinished(plugin: string): string {
    return join(this.#folder, `${plugin}.copying`);
  }
}
