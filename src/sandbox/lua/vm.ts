import { lobject } from '#fengari';
import type { Chunk } from './engine/compile.js';
import './engine/dialect.js';
import { baseLibrary } from './lib/base.js';
import { coroutineLibrary } from './lib/coroutine.js';
import { mathLibrary } from './lib/math.js';
import { randomLibrary } from './lib/random.js';
import { stringLibrary } from './lib/string.js';
import { tableLibrary } from './lib/table.js';
import type { Meter } from './values/meter.js';
import type { Shape } from './values/shape.js';
import type { Step } from './engine/steps.js';
import { type LuaTable, newTable } from './values/table.js';
import { Task } from './engine/task.js';
import { box, globalState } from './engine/thread.js';
import type { LuaFunction, LuaValue } from './values/values.js';

interface Mark {
  names: Set<LuaValue>;
  pinned: [name: string, value: LuaValue][];
  metatable: LuaTable | undefined;
}

/** One Lua state with the sandboxed 5.1 libraries. The caller adds `print` and `require`. */
export class Vm {
  readonly globals: LuaTable;
  readonly #stringMetatable: LuaTable;
  #mark: Mark | undefined;
  /** The keys of `globals` when it last held only marked names. */
  #cleanShape: Shape<LuaValue> | undefined;
  #cleanCount = 0;

  constructor() {
    const string = newTable(stringLibrary);
    this.#stringMetatable = newTable({ __index: string, __metatable: 'protected' });
    this.globals = newTable({
      ...baseLibrary,
      string,
      table: newTable(tableLibrary),
      math: newTable({ ...mathLibrary, ...randomLibrary() }),
      coroutine: newTable(coroutineLibrary),
    });
    this.globals.set('_G', this.globals);
  }

  load(chunk: Chunk): LuaFunction {
    const closure = new lobject.LClosure({ l_G: globalState }, 1);
    closure.p = chunk.main;
    closure.upvals[0] = box(this.globals);
    return closure;
  }

  /** One task at a time per VM. */
  start<T>(body: Step<T>, meter: Meter): Task<T> {
    return new Task(body, meter, this.#stringMetatable);
  }

  /** Remembers which global names exist now, and the values of `pinned`. */
  markGlobals(pinned: readonly string[]): void {
    const { globals } = this;
    const names = new Set<LuaValue>();
    globals.forEach((_, name) => names.add(name));
    this.#mark = {
      names,
      pinned: pinned.map((name) => [name, globals.get(name)]),
      metatable: globals.metatable,
    };
    this.#noteClean();
  }

  /** Deletes globals made since the mark and restores the pinned ones. */
  resetGlobals(): void {
    const { globals } = this;
    const mark = this.#mark;
    if (!mark) return;
    globals.metatable = mark.metatable;
    const sameKeys =
      globals.shape === this.#cleanShape && globals.fields.length === this.#cleanCount;
    if (!sameKeys || globals.length() > 0) {
      globals.forEach((_, name) => {
        if (!mark.names.has(name)) globals.set(name, undefined);
      });
      this.#noteClean();
    }
    for (const [name, value] of mark.pinned) globals.set(name, value);
  }

  #noteClean(): void {
    this.globals.compact();
    this.#cleanShape = this.globals.shape;
    this.#cleanCount = this.globals.fields.length;
  }
}
