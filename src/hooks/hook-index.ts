import type { PluginLog } from '../pool/plugin-log.js';
import type { PluginPool } from '../pool/plugin-pool.js';
import { isDeferred, type HookEvent, type HookSpec } from '../protocol/registrations.js';
import type { HookBreakers } from './hook-breakers.js';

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
  readonly spec: Pick<HookSpec, 'key' | 'event' | 'table' | 'failClosed'>;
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
  #byEvent = new Map<HookEvent, Map<string, ActiveHook[]>>();
  #byPlugin = new Map<string, Map<string, ActiveHook>>();
  #outboxPlugins = new Set<string>();
  #absent: readonly AbsentHook[] = [];

  /** The plugins with hooks that the outbox serves. */
  get outboxPlugins(): ReadonlySet<string> {
    return this.#outboxPlugins;
  }

  /** Replaces everything in one step. `hooks` come in the plugins' load order, which breaks the last tie. */
  replace(hooks: readonly ActiveHook[], absent: readonly AbsentHook[]): void {
    const wild = (hook: ActiveHook): number => Number(hook.spec.table === '*');
    const ordered = hooks.toSorted(
      (a, b) => a.spec.priority - b.spec.priority || wild(a) - wild(b) || a.position - b.position,
    );
    this.#absent = absent;
    this.#byEvent = new Map();
    this.#byPlugin = new Map();
    this.#outboxPlugins = new Set();
    for (const hook of ordered) {
      const { event, table, key } = hook.spec;
      const tables = this.#byEvent.get(event) ?? new Map<string, ActiveHook[]>([['*', []]]);
      this.#byEvent.set(event, tables);
      if (!tables.has(table)) tables.set(table, [...(tables.get('*') ?? [])]);
      for (const list of table === '*' ? tables.values() : [tables.get(table)]) list?.push(hook);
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
    return absent.length === 0 ? absent : absent.filter(({ spec }) => hears(spec, event, table));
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

export function hears(
  hook: Pick<HookSpec, 'event' | 'table'>,
  event: HookEvent,
  table: string,
): boolean {
  return hook.event === event && (hook.table === table || hook.table === '*');
}
