import { mkdir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../../config/schema.js';
import { folderSource } from './folder.js';
import type { Sources } from './plugin-source.js';

export function directorySources(config: Config): Sources {
  const { plugin_directory: directory } = config;
  const get: Sources['get'] = (id) => folderSource(join(directory, id), isAllowed(config, id));
  return { get, find: async (held) => (await pluginFolders(directory, held)).map(get) };
}

/** The subfolders of the plugin directory that hold an `init.lua` or are in `held`, by name, allowed or not. */
export async function pluginFolders(
  directory: string,
  held: readonly string[] = [],
): Promise<string[]> {
  let names: string[];
  try {
    await mkdir(directory, { recursive: true });
    names = await readdir(directory);
  } catch (cause) {
    throw new Error(
      `plugin_directory ${directory} cannot be read as a folder (${(cause as NodeJS.ErrnoException).code})`,
      { cause },
    );
  }
  const visible = names.filter((name) => !name.startsWith('.')).sort();
  const found = await Promise.all(visible.map((name) => hasInit(join(directory, name))));
  return visible.filter((name, index) => found[index] || held.includes(name));
}

/** A folder that cannot be looked into counts, so that its plugin fails with the reason and does not vanish. */
function hasInit(folder: string): Promise<boolean> {
  return stat(join(folder, 'init.lua')).then(
    () => true,
    (error: NodeJS.ErrnoException) => error.code === 'EACCES',
  );
}

export function isAllowed({ plugin_allowed: allowed }: Config, folder: string): boolean {
  return allowed.length === 0 || allowed.includes(folder);
}
