import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { MAX_BYTES, MAX_FILES } from '../../protocol/plugin-limits.js';
import type { PluginSource } from './plugin-source.js';
import { snapshotOf, type Snapshot } from './snapshot.js';

export const MAX_ENTRIES = 10_000;

export function folderSource(path: string, allowed = true): PluginSource {
  const id = basename(path);
  return { id, label: `the folder ${id}`, allowed, read: () => readSnapshot(path) };
}

/** The folder itself may be a symlink. Its errors name no path above it. */
export async function readSnapshot(folder: string): Promise<Snapshot> {
  const label = basename(folder);
  try {
    const found = await findLuaFiles(await realpath(folder));
    const files = new Map<string, Buffer>();
    for (const [path, file] of found) files.set(path, await readFile(file));
    if (!files.has('init.lua'))
      throw new Error('has no init.lua, or it is a link that leads out of the folder');
    return snapshotOf(files);
  } catch (cause) {
    const { code, path, message } = cause as NodeJS.ErrnoException;
    if (code === 'ENOTDIR' && (await stat(folder).catch(() => undefined))?.isFile())
      throw new Error(`${label} is a file; name the plugin's folder`, { cause });
    const problem =
      code === 'ENOENT' && path === folder
        ? 'does not exist'
        : `cannot be read (${code} on ${basename(path ?? '')})`;
    throw new Error(`the folder ${label} ${code ? problem : message}`, { cause });
  }
}

/** Each file's path in the plugin, and its real path. Hidden entries and links that lead out are skipped. */
async function findLuaFiles(root: string): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  let entries = 0;
  let bytes = 0;

  async function visit(folder: string, prefix: string, above: readonly string[]): Promise<void> {
    for (const entry of await readdir(folder, { withFileTypes: true })) {
      if (++entries > MAX_ENTRIES)
        throw new Error(`holds more than ${MAX_ENTRIES} files and folders`);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isFile() && !entry.name.endsWith('.lua')) continue;
      const path = join(folder, entry.name);
      const real = entry.isSymbolicLink() ? await realpath(path).catch(() => '') : path;
      if (!real.startsWith(root + sep) || above.includes(real)) continue;
      const stats = await stat(real);
      if (stats.isDirectory()) await visit(real, `${prefix}${entry.name}/`, [...above, real]);
      if (!stats.isFile() || !entry.name.endsWith('.lua')) continue;
      if (files.set(prefix + entry.name, real).size > MAX_FILES)
        throw new Error(`holds more than ${MAX_FILES} .lua files`);
      if ((bytes += stats.size) > MAX_BYTES)
        throw new Error('holds more than 10 MiB of .lua files');
    }
  }

  await visit(root, '', []);
  return files;
}
