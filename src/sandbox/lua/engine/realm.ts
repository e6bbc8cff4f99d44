// What the VMs of a lane do not share. The library's functions are shared, and find it here.
import type { LClosure, TValue, WholeRead } from '#fengari';
import { type Entry, KeptTable } from '../values/kept-table.js';
import { LuaTable } from '../values/table.js';
import { type LuaValue, tagOf, Userdata } from '../values/values.js';
import { environmentSlot } from './bytecode.js';
import { box, globalState } from './thread.js';

/** What a VM asks of the program around it. */
export interface Embedder {
  /** Takes what `io` writes. */
  write(stream: 'stdout' | 'stderr', bytes: string): void;
  /** Whether the code means a global of its own by this name, which still holds an offered table. */
  meansOwnGlobal(read: Readonly<WholeRead>): boolean;
}

/** The state that every call starts from. */
interface Baseline {
  readonly globals: KeptTable;
  readonly tables: ReadonlyMap<LuaTable, KeptTable>;
  metatables: readonly (LuaTable | undefined)[];
  environment: LuaTable;
  /** The closures that this call has made, but for its modules: ranges of ids, the last one open. */
  made: { from: number; to: number }[];
  /** The other closures whose environment it has changed, with the one that they had. */
  readonly environments: Map<LClosure, TValue>;
}

let active: Realm | undefined;

/** For library code, which only Lua calls. */
export function currentRealm(): Realm {
  return active as Realm;
}

/** Returns the realm that was current. */
export function enterRealm(realm: Realm | undefined): Realm | undefined {
  const outer = active;
  active = realm;
  if (realm) globalState.mt = realm.metatables;
  return outer;
}

/** The globals, modules, environments and metatables of one VM, and how a call's changes to them end. */
export class Realm {
  readonly globals = new LuaTable();
  /** `package.loaded` */
  readonly loaded = new LuaTable();
  /** Globals that a plugin may replace with its own, and what they hold until it does. */
  readonly offered = new Map<string, LuaValue>();
  /** Of level 0: what a loaded chunk starts with. */
  environment = this.globals;
  /** By basic type. */
  metatables: readonly (LuaTable | undefined)[] = [];
  embedder: Embedder | undefined;
  #baseline: Baseline | undefined;

  /** As stored, whatever its `__metatable` says. */
  metatableOf(value: LuaValue): LuaTable | undefined {
    if (value instanceof LuaTable || value instanceof Userdata) return value.metatable;
    return this.metatables[tagOf(value) & 15];
  }

  setTypeMetatable(example: LuaValue, metatable: LuaTable | undefined): void {
    const metatables = [...this.metatables];
    metatables[tagOf(example) & 15] = metatable;
    this.metatables = metatables;
    if (active === this) globalState.mt = metatables;
  }

  environmentOf(closure: LClosure): LuaTable {
    return closure.upvals[environmentSlot(closure.p)]?.value as LuaTable;
  }

  /** Functions that `closure` has made keep theirs, and those that it makes from now on get this. */
  setEnvironment(closure: LClosure, environment: LuaTable): void {
    const slot = environmentSlot(closure.p);
    const baseline = this.#baseline;
    // A function that this call made keeps it, or a cached template would fall back to the globals.
    const isNew = baseline?.made.some(({ from, to }) => closure.id >= from && closure.id < to);
    if (baseline && !isNew && !baseline.environments.has(closure))
      baseline.environments.set(closure, closure.upvals[slot] as TValue);
    closure.upvals[slot] = box(environment);
  }

  /** Whether this read of a global gives nil, as it did before the name was offered. */
  hides(value: LuaTable, read: WholeRead): boolean {
    return this.offered.get(read.name) === value && this.embedder?.meansOwnGlobal(read) === true;
  }

  /** Makes the present state the one that `reset` returns to. Of `tables`, every entry is pinned. */
  mark(pinnedGlobals: readonly string[], tables: readonly LuaTable[]): void {
    const pinned = new Set(pinnedGlobals);
    for (const [name, value] of this.offered)
      if (this.globals.get(name) === value) pinned.add(name);
    this.#baseline = {
      globals: new KeptTable(this.globals, pinned),
      tables: new Map(tables.map((table) => [table, new KeptTable(table, 'all')])),
      metatables: this.metatables,
      environment: this.environment,
      made: [{ from: globalState.id_counter, to: Infinity }],
      environments: new Map(),
    };
  }

  reset(): void {
    const baseline = this.#baseline;
    if (!baseline) return;
    baseline.globals.reset();
    for (const table of baseline.tables.values()) table.reset();
    this.metatables = baseline.metatables;
    this.environment = baseline.environment;
    baseline.made = [{ from: globalState.id_counter, to: Infinity }];
    if (baseline.environments.size === 0) return;
    for (const [closure, was] of baseline.environments)
      closure.upvals[environmentSlot(closure.p)] = was;
    baseline.environments.clear();
  }

  /** Whether an entry of one of the marked tables will still be there after this call. */
  lasts(table: LuaTable, key: LuaValue): boolean {
    return !this.#baseline || this.#baseline.tables.get(table)?.pinned(key) === table.get(key);
  }

  /**
   * Call before a module loads, and call the result once it has. What the module changed then
   * outlasts the call, except for the pinned globals that it replaced, which are returned.
   */
  beginModule(): () => Entry[] {
    const baseline = this.#baseline;
    if (!baseline) return () => [];
    const { metatables } = this;
    const firstId = globalState.id_counter;
    const globals = baseline.globals.contents();
    const tables = [...baseline.tables.values()].map((kept) => [kept, kept.contents()] as const);
    return () => {
      for (const [kept, before] of tables) kept.keepChanges(before);
      if (this.metatables !== metatables) baseline.metatables = this.metatables;
      for (const closure of baseline.environments.keys())
        if (closure.id >= firstId) baseline.environments.delete(closure);
      baseline.made = [
        ...baseline.made.map(({ from, to }) => ({ from, to: Math.min(to, firstId) })),
        { from: globalState.id_counter, to: Infinity },
      ].filter(({ from, to }) => from < to);
      return baseline.globals.keepChanges(globals);
    };
  }
}
