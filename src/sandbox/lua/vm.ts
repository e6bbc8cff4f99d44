import { type Chunk, instantiate } from './engine/compile.js';
import './engine/dialect.js';
import './jit/tier.js';
import { baseLibrary, rawLibrary } from './lib/base.js';
import { bitLibrary } from './lib/bit.js';
import { coroutineLibrary } from './lib/coroutine.js';
import { environmentLibrary } from './lib/environments.js';
import { mathLibrary } from './lib/math.js';
import { randomLibrary } from './lib/random.js';
import { stringLibrary } from './lib/strings/string.js';
import { debugLibrary } from './lib/system/debug.js';
import { ioLibrary } from './lib/system/io.js';
import { osLibrary } from './lib/system/os.js';
import { moduleLibrary, packageLibrary } from './lib/system/package.js';
import { tableLibrary } from './lib/table.js';
import { utf8Library } from './lib/strings/utf8.js';
import type { Meter } from './values/meter.js';
import { Realm } from './engine/realm.js';
import type { Step } from './engine/steps.js';
import { type LuaTable, newTable } from './values/table.js';
import { Task } from './engine/task.js';
import type { LuaFunction, LuaValue } from './values/values.js';

/** One Lua state with the sandboxed 5.1 libraries. The caller adds `print`, `require` and `load`. */
export class Vm {
  readonly realm = new Realm();
  readonly globals = this.realm.globals;
  /** The standard libraries, by the name that `require` knows them by. */
  readonly libraries: ReadonlyMap<string, LuaTable>;
  /** The table `package`, and those that it starts with. */
  readonly package: Readonly<Record<'table' | 'preload' | 'loaders', LuaTable>>;
  readonly #stringMetatable: LuaTable;

  constructor() {
    const { realm, globals } = this;
    const [preload, loaders] = [newTable(), newTable()];
    const table = newTable({ ...packageLibrary, loaded: realm.loaded, preload, loaders });
    this.package = { table, preload, loaders };
    const core = {
      string: newTable(stringLibrary),
      table: newTable(tableLibrary),
      math: newTable({ ...mathLibrary, ...randomLibrary() }),
      coroutine: newTable(coroutineLibrary),
      _G: globals,
    };
    const offered = {
      os: newTable(osLibrary),
      io: newTable(ioLibrary()),
      debug: newTable(debugLibrary),
      package: table,
      bit: newTable(bitLibrary),
      utf8: newTable(utf8Library),
    };
    for (const part of [baseLibrary, core])
      for (const [name, value] of Object.entries(part)) globals.set(name, value);
    for (const part of [offered, rawLibrary, environmentLibrary, moduleLibrary])
      for (const [name, value] of Object.entries(part)) this.offer(name, value);
    this.libraries = new Map(Object.entries({ ...core, ...offered }));
    for (const [name, library] of this.libraries) realm.loaded.set(name, library);
    this.#stringMetatable = newTable({ __index: core.string });
    realm.setTypeMetatable('', this.#stringMetatable);
  }

  /** Sets a global that a plugin may replace with its own. If a handler does, that ends with the call. */
  offer(name: string, value: LuaValue): void {
    this.globals.set(name, value);
    this.realm.offered.set(name, value);
  }

  load(chunk: Chunk, environment: LuaTable = this.globals): LuaFunction {
    return instantiate(chunk, environment);
  }

  /** One task at a time per VM. */
  start<T>(body: Step<T>, meter: Meter): Task<T> {
    return new Task(body, meter, this.realm);
  }

  /** Remembers which global names exist now, and the values of `pinned`. */
  markGlobals(pinned: readonly string[]): void {
    const tables = [this.realm.loaded, ...Object.values(this.package), this.#stringMetatable];
    this.realm.mark(pinned, tables);
  }

  /** Deletes globals made since the mark, and restores the pinned ones, `package` and environments. */
  resetGlobals(): void {
    this.realm.reset();
  }
}
