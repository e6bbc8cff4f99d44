import type { Files } from '../../protocol/setup.js';
import { compile, LuaError, toText, type Chunk } from '../lua/index.js';

/** Of `package.path`. */
const LONGEST_PATH = 4096;

/**
 * Where the module `name` may be, in order. `path` is `package.path`, and may add places in `lib/`,
 * spelt from the plugin's folder or with its `label` in front, as `debug.getinfo` spells them.
 */
export function modulePaths(name: string, label = '', path = ''): string[] {
  const folders = name.replaceAll('.', '/');
  const added = path
    .slice(0, LONGEST_PATH)
    .split(';')
    .map((pattern) => pattern.replace(/^\.\//, ''))
    .map((pattern) =>
      pattern.startsWith(`${label}/lib/`) ? pattern.slice(label.length + 1) : pattern,
    )
    .filter((pattern) => pattern.startsWith('lib/'))
    .map((pattern) => pattern.replace('?', () => folders));
  const paths = [`lib/${name}.lua`, `lib/${folders}.lua`, `lib/${folders}/init.lua`, ...added];
  return [...new Set(paths)].map(toText);
}

/** A snapshot's files, each compiled once for all the VMs of a lane. */
export class Sources {
  /** The globals that the log has been told give way to the plugin's own. */
  readonly warnedOf = new Set<string>();
  readonly #files: ReadonlyMap<string, string>;
  readonly #chunks = new Map<string, Chunk>();

  /** `label` starts the file names in errors. */
  constructor(
    readonly label: string,
    files: Files,
  ) {
    this.#files = new Map(Object.entries(files));
  }

  has(path: string): boolean {
    return this.#files.has(path);
  }

  /** Whether the text of any file matches. */
  mention(pattern: RegExp): boolean {
    return [...this.#files.values()].some((source) => pattern.test(source));
  }

  /** Throws when the file is missing or has a syntax error. */
  chunk(path: string): Chunk {
    let chunk = this.#chunks.get(path);
    if (!chunk) {
      const source = this.#files.get(path);
      if (source === undefined) throw new LuaError(`${this.label}/${path} does not exist`);
      chunk = compile(source, `${this.label}/${path}`);
      this.#chunks.set(path, chunk);
    }
    return chunk;
  }

  /** `file:line` where one of `paths`, or a module that they require by name, assigns this global. */
  assignmentOf(name: string, paths: Iterable<string>): string | undefined {
    const assigning = new RegExp(`\\b${name}\\b["'\\]]*\\s*[=,(]`);
    // Most plugins are settled here, without compiling a file that may never run.
    if (!this.mention(assigning)) return undefined;
    const reached = new Set(paths);
    for (const path of reached) {
      const chunk = this.#soundChunk(path);
      const line = chunk?.assignedGlobals.get(name);
      if (line !== undefined) return `${this.label}/${path}:${line}`;
      for (const required of chunk?.requiredModules ?? []) {
        const file = modulePaths(required).find((candidate) => this.has(candidate));
        if (file !== undefined) reached.add(file);
      }
    }
    return undefined;
  }

  #soundChunk(path: string): Chunk | undefined {
    try {
      return this.chunk(path);
    } catch (error) {
      // A syntax error is reported if and when the file is run.
      if (error instanceof LuaError) return undefined;
      throw error;
    }
  }
}
