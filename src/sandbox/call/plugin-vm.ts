import type { Registrations } from '../../protocol/registrations.js';
import { bindGlobals, bindNamespace } from '../binding/bind.js';
import { GLOBALS } from '../api/globals.js';
import { NAMESPACES } from '../api/namespaces.js';
import { call, LuaError, Vm, type LuaFunction, type LuaValue, type Step } from '../lua/index.js';
import type { Sources } from './sources.js';

/** A Lua state with the plugin API, and what the plugin's module scope registered on it. */
export class PluginVm {
  readonly lua = new Vm();
  readonly registrations: Registrations = { routes: [], hooks: [], domains: [], jobs: [] };
  /** By the key of their route, hook or job. */
  readonly handlers = new Map<string, LuaFunction>();
  readonly middleware: LuaFunction[] = [];
  /** What `require` has loaded. */
  readonly modules = new Map<string, LuaValue>();
  readonly #sources: Sources;
  readonly #apiNames: string[] = [];

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  /** Installs the API and runs `init.lua`. */
  *runModuleScope(): Step<void> {
    this.installApi();
    yield* this.runFile('init.lua');
    this.keepGlobals();
  }

  installApi(): void {
    for (const [name, fn] of bindGlobals(GLOBALS)) this.lua.globals.set(name, fn);
    for (const namespace of NAMESPACES) {
      if (namespace.added && this.#sources.assigns(namespace.name)) continue;
      this.lua.globals.set(namespace.name, bindNamespace(namespace));
      if (!namespace.added) this.#apiNames.push(namespace.name);
    }
  }

  *runFile(path: string): Step<LuaValue[]> {
    return yield* call(this.lua.load(this.#sources.chunk(path)), []);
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
