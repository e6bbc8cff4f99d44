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
  /** By the key of their route, hook or job. */
  readonly handlers = new Map<string, LuaFunction>();
  readonly middleware: LuaFunction[] = [];
  /** By their number. */
  readonly migrations = new Map<number, LuaFunction>();
  /** What `require` has loaded. */
  readonly modules = new Map<string, LuaValue>();
  readonly #apiNames: string[] = [];

  constructor(readonly sources: Sources) {}

  /** Makes an API module a global, which `keepGlobals` then protects. */
  provide(name: string, module: LuaTable): void {
    this.lua.globals.set(name, module);
    this.#apiNames.push(name);
  }

  *runFile(path: string): Step<LuaValue[]> {
    return yield* call(this.lua.load(this.sources.chunk(path)), []);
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
