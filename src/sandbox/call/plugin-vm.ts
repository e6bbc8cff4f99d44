import type { Registrations } from '../../protocol/registrations.js';
import {
  call,
  LuaError,
  Vm,
  type LuaFunction,
  type LuaTable,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import type { Sources } from './sources.js';

/** A Lua state, the plugin's files, and what the plugin's module scope registered on it. */
export class PluginVm {
  readonly lua = new Vm();
  readonly registrations: Registrations = { routes: [], hooks: [], domains: [], jobs: [] };
  /** By the key of their route, hook, job or task. */
  readonly handlers = new Map<string, LuaFunction>();
  readonly middleware: LuaFunction[] = [];
  /** By their number. */
  readonly migrations = new Map<number, LuaFunction>();
  /** By module: the API globals that it replaced when a handler loaded it. `require` does so again. */
  readonly replacedGlobals = new Map<string, readonly (readonly [LuaValue, LuaValue])[]>();
  readonly #apiNames: string[] = [];
  readonly #loadedFiles = new Set<string>();
  readonly #assignments = new Map<string, string | undefined>();

  constructor(readonly sources: Sources) {
    // A file of the plugin wins over the standard library of the same name.
    for (const name of this.lua.libraries.keys()) {
      if (sources.has(`lib/${name}.lua`) || sources.has(`lib/${name}/init.lua`))
        this.lua.realm.loaded.set(name, undefined);
    }
  }

  /** Makes an API module a global, which `keepGlobals` then protects. */
  provide(name: string, module: LuaTable): void {
    this.lua.globals.set(name, module);
    this.#apiNames.push(name);
  }

  loadFile(path: string): LuaFunction {
    const chunk = this.sources.chunk(path);
    this.#loadedFiles.add(path);
    this.#assignments.clear();
    return this.lua.load(chunk);
  }

  *runFile(path: string): Step<LuaValue[]> {
    return yield* call(this.loadFile(path), []);
  }

  /** `file:line` where code that this VM has loaded, or that it names to `require`, assigns a global. */
  assignmentOf(name: string): string | undefined {
    if (!this.#assignments.has(name))
      this.#assignments.set(name, this.sources.assignmentOf(name, this.#loadedFiles));
    return this.#assignments.get(name);
  }

  /** From here on, each call ends with only these globals, and with the API modules as they are now. */
  keepGlobals(): void {
    this.lua.markGlobals(this.#apiNames);
  }

  handler(key: string): LuaFunction {
    const handler = this.handlers.get(key);
    if (handler) return handler;
    throw new LuaError(
      `${key} is not registered on this VM; module scope must register the same handlers every time it runs`,
    );
  }
}
