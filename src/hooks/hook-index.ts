import type { PluginLog } from '../pool/plugin-log.js';
import type { PluginPool } from '../pool/plugin-pool.js';
import type { HookEvent, HookSpec } from '../protocol/registrations.js';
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

  /** The plugins with hooks that the outbox serves. */
  get outboxPlugins(): ReadonlySet<string> {
    return this.#outboxPlugins;
  }

  /** Replaces everything in one step. `hooks` come in the plugins' load order, which breaks the last tie. */
  replace(hooks: readonly ActiveHook[]): void {
    const wild = (hook: ActiveHook): number => Number(hook.spec.table === '*');
    const ordered = hooks.toSorted(
      (a, b) => a.spec.priority - b.spec.priority || wild(a) - wild(b) || a.position - b.position,
    );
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
      if (event.startsWith('after_') && event !== 'after_read')
        this.#outboxPlugins.add(hook.plugin);
    }
  }

  matching(event: HookEvent, table: string): readonly ActiveHook[] {
    const tables = this.#byEvent.get(event);
    return tables?.get(table) ?? tables?.get('*') ?? NONE;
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
