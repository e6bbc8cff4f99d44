// Runs in the CLI's process and only reads, so the server neither waits for it nor needs to be up.
import { chmod, mkdir, open, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { storageAt } from '../storage/open.js';
import type { StorageTarget } from '../storage/target.js';

/** Also written to the folder as `backup.json`, last, so that a backup without it is unfinished. */
export interface Backup {
  readonly created_at: string;
  readonly db_driver: StorageTarget['dialect'];
  readonly files: readonly { readonly path: string; readonly bytes: number }[];
}

/** `folder` must be new or empty. If this fails, it is left empty. */
export async function backUp(target: StorageTarget, folder: string): Promise<Backup> {
  const storage = storageAt(target);
  const missing = storage.missingFile();
  if (missing !== undefined) throw new Error(`there is no database at ${missing} to back up`);
  const startedAt = new Date().toISOString();
  const record = await claim(folder);
  const written: string[] = [];
  try {
    await storage.backUp(folder, written);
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
