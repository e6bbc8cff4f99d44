import { isSkipped, MAX_BYTES, MAX_FILES } from '../../../protocol/plugin-limits.js';
import { MAX_ENTRIES } from '../folder.js';
import { ArchiveError } from './archive-error.js';

/** Of everything in an archive, whether or not it is part of the plugin. */
export const MAX_UNPACKED_BYTES = 100 * 2 ** 20;
const MAX_PATH_LENGTH = 1000;

export interface Entry {
  readonly path: string;
  readonly kind: 'file' | 'folder' | 'link' | 'special';
  /** Once unpacked, as its header claims. The reader holds the entry to that. */
  readonly size: number;
}

/**
 * The rules for what an archive or a commit may hold, whatever its format. A reader offers each
 * entry to `admit` before it unpacks any of it. Every method throws an ArchiveError to refuse.
 */
export class Contents {
  readonly #paths = new Set<string>();
  readonly #files = new Map<string, Buffer>();
  #entries = 0;
  #bytes = 0;
  #luaFiles = 0;
  #luaBytes = 0;

  /** The path to `add` the entry under, or undefined if it is no part of the plugin. */
  admit({ path: written, kind, size }: Entry): string | undefined {
    if (++this.#entries > MAX_ENTRIES) throw tooMuch(`${MAX_ENTRIES} files and folders`);
    const parts = partsOf(written);
    const path = parts.join('/');
    if (kind === 'link')
      throw new ArchiveError(`holds a link, ${path}; replace it with the file that it leads to`);
    if (kind === 'special')
      throw new ArchiveError(`holds ${path}, which is not an ordinary file or folder; take it out`);
    if ((this.#bytes += size) > MAX_UNPACKED_BYTES) throw tooLargeUnpacked();
    if (kind === 'folder') return undefined;
    if (this.#paths.has(path))
      throw new ArchiveError(`holds ${path} twice, so it is unclear which is meant; make it again`);
    this.#paths.add(path);
    if (!path.endsWith('.lua') || parts.some(isSkipped)) return undefined;
    if (++this.#luaFiles > MAX_FILES) throw tooMuch(`${MAX_FILES} .lua files`);
    if ((this.#luaBytes += size) > MAX_BYTES)
      throw tooMuch(`${MAX_BYTES / 2 ** 20} MiB of .lua files`);
    return path;
  }

  add(path: string, bytes: Buffer): void {
    this.#files.set(path, bytes);
  }

  /** The plugin's files by their path in it, without any one folder that wraps them. */
  plugin(): Map<string, Buffer> {
    if (this.#files.has('init.lua')) return this.#files;
    const paths = [...this.#files.keys()];
    const [init, second] = paths.filter((path) => /^[^/]+\/init\.lua$/.test(path)).sort();
    if (init === undefined) {
      const deeper = paths.find((path) => path.endsWith('/init.lua'));
      const hint = deeper ? `; there is ${deeper}, so install that folder` : ', so it is no plugin';
      throw new ArchiveError(`has no init.lua at its top or in one folder there${hint}`);
    }
    if (second !== undefined)
      throw new ArchiveError(`holds several plugins (${init}, ${second}); install one at a time`);
    const wrapper = init.slice(0, -'init.lua'.length);
    const stray = paths.find((path) => !path.startsWith(wrapper));
    if (stray !== undefined)
      throw new ArchiveError(`holds ${stray} outside the plugin's folder, ${wrapper}; move it in`);
    return new Map([...this.#files].map(([path, bytes]) => [path.slice(wrapper.length), bytes]));
  }
}

export function tooLargeUnpacked(): ArchiveError {
  return tooMuch(`${MAX_UNPACKED_BYTES / 2 ** 20} MiB once unpacked`);
}

function tooMuch(limit: string): ArchiveError {
  return new ArchiveError(`holds more than ${limit}, which is the limit for a plugin`);
}

/** Some Windows tools separate with backslashes, and `tar -C folder .` begins each path with `./`. */
function partsOf(path: string): string[] {
  if (path.length > MAX_PATH_LENGTH)
    throw new ArchiveError(`holds a path of more than ${MAX_PATH_LENGTH} characters`);
  const parts = path.split(/[/\\]/).filter((part) => part !== '' && part !== '.');
  if (/^([/\\]|[a-z]:)/i.test(path) || parts.includes('..'))
    throw new ArchiveError(
      `holds a path that leads out of it, ${path}; ask its author for another`,
    );
  return parts;
}
