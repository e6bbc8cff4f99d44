// Each plugin's file is in a folder of its own, since SQLite makes and deletes files beside it.
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  type Stats,
} from 'node:fs';
import { join } from 'node:path';
import type { LaneAccess } from '../backend.js';
import { isPluginName } from '../query/names.js';
import {
  looseFile,
  ownFolder,
  pluginDataFile,
  pluginDataFolder,
  type SqliteTarget,
} from './target.js';

export function dataFolderEntries(target: SqliteTarget): string[] {
  const folder = pluginDataFolder(target);
  return statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
}

/** The plugins that have a folder or a loose file, sorted. A folder may be empty. */
export function pluginsWithPlaces(target: SqliteTarget): string[] {
  const names = dataFolderEntries(target).map((name) => name.replace(/\.db$/, ''));
  return [...new Set(names.filter(isPluginName))].sort();
}

/**
 * Moves each loose file into its plugin's folder. Only for the server that has the claim. Data that
 * is there already makes way, since the loose file is then a restored backup. Returns a line for
 * the log for each folder that was set aside.
 */
export function moveLooseFiles(target: SqliteTarget): string[] {
  const names = dataFolderEntries(target).flatMap(
    (name) => /^(.*)\.(db|moving)$/.exec(name)?.[1] ?? [],
  );
  return [...new Set(names.filter(isPluginName))].flatMap((plugin) => {
    const [loose, own] = [looseFile(target, plugin), ownFolder(target, plugin)];
    // A file and its log take their place in one step. After a crash, the next start goes on from here.
    const moving = `${own}.moving`;
    mkdirSync(moving, { recursive: true, mode: 0o700 });
    if (peek(loose)) move(loose, join(moving, `${plugin}.db`));
    const aside = existsSync(own) && readdirSync(own).length > 0 && `${own}.replaced-${Date.now()}`;
    if (aside) renameSync(own, aside);
    else rmSync(own, { recursive: true, force: true });
    renameSync(moving, own);
    return aside
      ? `${loose} is now the data of plugin ${plugin}; what it had is kept in ${aside}`
      : [];
  });
}

function move(from: string, to: string): void {
  // Its log is beside what it leads to, and it may be relative.
  if (peek(from)?.isSymbolicLink() && existsSync(from)) {
    rmSync(to, { force: true });
    symlinkSync(realpathSync(from), to);
    return rmSync(from);
  }
  for (const part of ['-shm', '-wal', '-journal', ''])
    if (peek(from + part)) renameSync(from + part, to + part);
}

export function laneAccess(target: SqliteTarget): LaneAccess {
  return {
    obstacle(plugin) {
      const [folder, file] = [ownFolder(target, plugin), pluginDataFile(target, plugin)].map(peek);
      if (file?.isSymbolicLink())
        return 'its data file is a symbolic link; link the folder that holds it instead';
      // Root opens other users' files by a capability, which a confined lane gives up.
      if (process.geteuid?.() === 0 && (folder?.uid || file?.uid))
        return 'the server runs as root, and its data belongs to another user';
      return undefined;
    },
    folder(plugin) {
      const folder = ownFolder(target, plugin);
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
      } catch {
        // The lane says so if it ever needs it.
      }
      return folder;
    },
  };
}

function peek(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}
