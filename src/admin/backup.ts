// Runs in the CLI's process and only reads, so the server neither waits for it nor needs to be up.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, mkdir, open, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { promisify } from 'node:util';
import {
  pluginDataFolder,
  type PostgresTarget,
  type SqliteTarget,
  type StorageTarget,
} from '../storage/target.js';

/** In one step a copy is of one moment. In several, each write would start it again. */
const ALL_PAGES = 0x7fffffff;

/** Also written to the folder as `backup.json`, last, so that a backup without it is unfinished. */
export interface Backup {
  readonly created_at: string;
  readonly db_driver: StorageTarget['dialect'];
  readonly files: readonly { readonly path: string; readonly bytes: number }[];
}

/** `folder` must be new or empty. If this fails, it is left empty. */
export async function backUp(target: StorageTarget, folder: string): Promise<Backup> {
  if (target.dialect === 'sqlite' && !existsSync(target.file))
    throw new Error(`there is no database at ${target.file} to back up`);
  const startedAt = new Date().toISOString();
  const record = await claim(folder);
  const written: string[] = [];
  try {
    if (target.dialect === 'sqlite') await copySqlite(target, folder, written);
    else await dumpPostgres(target, folder, written);
    const files = [];
    for (const file of written) {
      await secure(file);
      files.push({ path: relative(folder, file), bytes: (await stat(file)).size });
    }
    const backup = { created_at: startedAt, db_driver: target.dialect, files };
    await writeFile(join(folder, 'backup.json'), `${JSON.stringify(backup, null, 2)}\n`);
    return backup;
  } catch (error) {
    for (const file of written)
      await rm(dirname(file) === folder ? file : dirname(file), { force: true, recursive: true });
    throw error;
  } finally {
    await rm(record);
  }
}

/** Returns the marker that keeps a second backup out of the folder. */
async function claim(folder: string): Promise<string> {
  const marker = join(folder, 'unfinished');
  const taken = new Error(
    `${folder} is not empty; a backup never overwrites, so name a new folder`,
  );
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    if ((await readdir(folder)).length > 0) throw taken;
    await writeFile(marker, '', { flag: 'wx' });
  } catch (cause) {
    if (cause === taken) throw cause;
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`cannot use ${folder} as the backup's folder (${code})`, { cause });
  }
  return marker;
}

/** For its owner alone, and on the disk before success is reported. */
async function secure(file: string): Promise<void> {
  await chmod(file, 0o600);
  const handle = await open(file, 'r+');
  await handle.sync().finally(() => handle.close());
}

/**
 * The host's database goes first. An event that is delivered meanwhile is then in both copies and
 * repeats after a restore. The other way round it would be in neither.
 */
async function copySqlite(target: SqliteTarget, folder: string, written: string[]): Promise<void> {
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

/** The plugins' schemas are in the host's database, so one dump holds all at one moment. */
async function dumpPostgres(
  target: PostgresTarget,
  folder: string,
  written: string[],
): Promise<void> {
  const file = join(folder, 'modula.dump');
  written.push(file);
  // Other users of the machine can read a command line.
  const url = new URL(target.url);
  const password = url.searchParams.get('password') ?? decodeURIComponent(url.password);
  url.password = '';
  if (url.searchParams.has('password')) url.searchParams.delete('password');
  try {
    await promisify(execFile)(
      'pg_dump',
      ['--format=custom', '--no-password', `--file=${file}`, `--dbname=${url.href}`],
      { env: { ...process.env, ...(password && { PGPASSWORD: password }) } },
    );
  } catch (cause) {
    const { code, stderr } = cause as NodeJS.ErrnoException & { stderr?: string };
    throw new Error(
      code === 'ENOENT'
        ? 'a backup of PostgreSQL needs pg_dump, which is not on the PATH; install the PostgreSQL client tools'
        : `pg_dump failed: ${stderr?.trim() || code}`,
      { cause },
    );
  }
}
