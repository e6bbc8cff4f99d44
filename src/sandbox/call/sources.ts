import type { Files } from '../../protocol/setup.js';
import { compile, LuaError, type Chunk } from '../lua/index.js';

/** A snapshot's files, each compiled once for all the VMs of a lane. */
export class Sources {
  readonly #label: string;
  readonly #files: ReadonlyMap<string, string>;
  readonly #chunks = new Map<string, Chunk>();
  readonly #assigned = new Map<string, boolean>();

  /** `label` starts the file names in errors. */
  constructor(label: string, files: Files) {
    this.#label = label;
    this.#files = new Map(Object.entries(files));
  }

  /** Throws when the file is missing or has a syntax error. */
  chunk(path: string): Chunk {
    let chunk = this.#chunks.get(path);
    if (!chunk) {
      const source = this.#files.get(path);
      if (source === undefined) throw new LuaError(`${this.#label}/${path} does not exist`);
      chunk = compile(source, `${this.#label}/${path}`);
      this.#chunks.set(path, chunk);
    }
    return chunk;
  }

  /** Whether any of the plugin's code, its tests and editor stubs aside, assigns to this global. */
  assigns(name: string): boolean {
    let assigned = this.#assigned.get(name);
    if (assigned === undefined) {
      const mentioned = new RegExp(`\\b${name}\\s*[=,(]`);
      assigned = [...this.#files].some(
        ([path, source]) =>
          /^(init\.lua$|lib\/|screens\/|interfaces\/)/.test(path) &&
          mentioned.test(source) &&
          this.#compiledAssigns(path, name),
      );
      this.#assigned.set(name, assigned);
    }
    return assigned;
  }

  #compiledAssigns(path: string, name: string): boolean {
    try {
      return this.chunk(path).assignedGlobals.has(name);
    } catch (error) {
      // A syntax error is reported if and when the file is run.
      if (error instanceof LuaError) return false;
      throw error;
    }
  }
}
