import type { PluginLog } from '../pool/plugin-log.js';
import type { PluginPool } from '../pool/plugin-pool.js';
import { isDeferred, type HookEvent, type HookSpec } from '../protocol/registrations.js';
import type { HookBreakers } from './hook-breakers.js';
import type { HostTables } from './host-tables.js';

/** An approved hook of a running plugin. */
export interface ActiveHook {
  readonly plugin: string;
  readonly spec: HookSpec;
  /** Its place among the plugin's hooks. */
  readonly position: number;
  readonly pool: PluginPool;
  readonly breakers: HookBreakers;
  readonly log: PluginLog;
}

/** An approved hook that cannot run. A closed one refuses; the events of an after-hook are held. */
export interface AbsentHook {
  readonly plugin: string;
  readonly spec: Pick<HookSpec, 'key' | 'event' | 'table' | 'failClosed' | 'onCreate'>;
  readonly why:
    | 'is loading'
    | 'is not running'
    | 'is gone from the code that runs'
    | 'awaits approval of a new version';
}

export interface HookRan {
  readonly plugin: string;
  readonly event: HookEvent;
  /** As registered, so possibly `*`. */
  readonly table: string;
  readonly status: 'ok' | 'rejected' | 'error' | 'timeout';
  readonly ms: number;
}

const NONE: readonly ActiveHook[] = [];

/** Which hooks run for an event, in which order. */
export class HookIndex {
  readonly #tables: HostTables;
  #byEvent = new Map<HookEvent, Map<string, ActiveHook[]>>();
  #byPlugin = new Map<string, Map<string, ActiveHook>>();
  #outboxPlugins = new Set<string>();
  #absent: readonly AbsentHook[] = [];
  #revision = 0;

  constructor(tables: HostTables) {
    this.#tables = tables;
  }

  /** The plugins with hooks that the outbox serves. */
  get outboxPlugins(): ReadonlySet<string> {
    return this.#outboxPlugins;
  }

  /** Goes up with each `replace`. */
  get revision(): number {
    return this.#revision;
  }

  /** Replaces everything in one step. `hooks` come in the plugins' load order, which breaks the last tie. */
  replace(hooks: readonly ActiveHook[], absent: readonly AbsentHook[]): void {
    const wild = (hook: ActiveHook): number => Number(hook.spec.table === '*');
    const ordered = hooks.toSorted(
      (a, b) => a.spec.priority - b.spec.priority || wild(a) - wild(b) || a.position - b.position,
    );
    this.#revision++;
    this.#absent = absent;
    this.#byEvent = new Map();
    this.#byPlugin = new Map();
    this.#outboxPlugins = new Set();
    for (const hook of ordered) {
      const { event, table, key } = hook.spec;
      const tables = this.#byEvent.get(event) ?? new Map<string, ActiveHook[]>([['*', []]]);
      this.#byEvent.set(event, tables);
      for (const name of table === '*' ? tables.keys() : this.#tables.heardAs(table))
        tables.set(name, [...(tables.get(name) ?? tables.get('*') ?? []), hook]);
      this.#byPlugin.set(
        hook.plugin,
        (this.#byPlugin.get(hook.plugin) ?? new Map<string, ActiveHook>()).set(key, hook),
      );
      if (isDeferred(event)) this.#outboxPlugins.add(hook.plugin);
    }
  }

  matching(event: HookEvent, table: string): readonly ActiveHook[] {
    const tables = this.#byEvent.get(event);
    return tables?.get(table) ?? tables?.get('*') ?? NONE;
  }

  absent(event: HookEvent, table: string): readonly AbsentHook[] {
    const absent = this.#absent;
    if (absent.length === 0) return absent;
    return absent.filter(({ spec }) => this.#tables.hears(spec, event, table));
  }

  /** Whether a chain for this event has anything to do. */
  has(event: HookEvent, table: string): boolean {
    return this.matching(event, table).length + this.absent(event, table).length > 0;
  }

  /** The keys of the plugin's hooks that have not tripped. */
  working(plugin: string): string[] {
    return [...(this.#byPlugin.get(plugin)?.values() ?? [])]
      .filter(({ spec, breakers }) => !breakers.isTripped(spec))
      .map(({ spec }) => spec.key);
  }

  find(plugin: string, key: string): ActiveHook | undefined {
    return this.#byPlugin.get(plugin)?.get(key);
  }
}
