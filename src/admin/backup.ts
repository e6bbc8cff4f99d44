// Runs in the CLI's process and only reads, so the server neither waits for it nor needs to be up.
import { mkdir, open, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import type { BackupLog } from '../storage/backend.js';
import { ModulacmsDatabaseError } from '../storage/modulacms/signature.js';
import { storageAt } from '../storage/open.js';
import { makePrivate } from '../storage/private-mode.js';
import type { StorageTarget } from '../storage/target.js';

/** Also written to the folder as `backup.json`, last, so that a backup without it is unfinished. */
export interface Backup {
  /** False if anything is `missing`. */
  readonly complete: boolean;
  readonly missing: Readonly<BackupLog['missing']>;
  readonly created_at: string;
  readonly db_driver: StorageTarget['dialect'];
  readonly files: readonly { readonly path: string; readonly bytes: number }[];
}

/** `folder` must be new or empty. If nothing at all can be copied this rejects, and leaves it empty. */
export async function backUp(target: StorageTarget, folder: string): Promise<Backup> {
  const storage = storageAt(target);
  const absent = storage.missingFile();
  if (absent !== undefined) throw new Error(`there is no database at ${absent} to back up`);
  await storage.refuseModulacms().catch((error: unknown) => {
    // Any other trouble with the host's database is for the backup to report, with what it could save.
    if (error instanceof ModulacmsDatabaseError) throw error;
  });
  const startedAt = new Date().toISOString();
  const marker = await claim(folder);
  const { written, missing }: BackupLog = { written: [], missing: [] };
  try {
    await storage.backUp(folder, { written, missing });
    if (written.length === 0)
      throw new Error(
        missing.map((one) => `cannot back up ${one.part}: ${one.problem}`).join('\n'),
      );
    const files = [];
    for (const file of written)
      files.push({ path: relative(folder, file), bytes: (await stat(file)).size });
    for (const path of new Set([...written, ...written.map(dirname)])) await sync(path);
    const complete = missing.length === 0;
    const backup = { complete, missing, created_at: startedAt, db_driver: target.dialect, files };
    const record = join(folder, 'backup.json');
    await writeFile(record, `${JSON.stringify(backup, null, 2)}\n`, { mode: 0o600 });
    await rm(marker);
    for (const path of [record, folder]) await sync(path);
    return backup;
  } catch (error) {
    for (const name of await readdir(folder)) await rm(join(folder, name), { recursive: true });
    throw error;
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
    makePrivate(folder);
  } catch (cause) {
    if (cause === taken) throw cause;
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`cannot use ${folder} as the backup's folder (${code})`, { cause });
  }
  return marker;
}

async function sync(path: string): Promise<void> {
  // Windows syncs no folder, and a file only if it is open for writing.
  const isFolder = (await stat(path)).isDirectory();
  if (isFolder && process.platform === 'win32') return;
  const handle = await open(path, isFolder ? 'r' : 'r+');
  await handle.sync().finally(() => handle.close());
}
