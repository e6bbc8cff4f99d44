import { didYouMean } from '../../config/nearest.js';
import type { Config } from '../../config/schema.js';
import type { Logger } from '../../pool/plugin-log.js';
import { printable } from '../../protocol/printable.js';
import type { SystemEvents } from '../events.js';
import { LifecycleError } from '../lifecycle-error.js';
import type { PluginSource } from '../source/plugin-source.js';
import { loadOrder } from './load-order.js';
import { Plugin } from './plugin.js';

/** The plugins that this node knows, one for each source. One with no usable manifest goes by its source's id. */
export class PluginList {
  readonly #plugins = new Map<string, Plugin>();
  readonly #context: { config: Config; logger: Logger; events: SystemEvents };

  constructor(context: { config: Config; logger: Logger; events: SystemEvents }) {
    this.#context = context;
  }

  find(name: string): Plugin | undefined {
    return this.#plugins.get(name);
  }

  /** Throws when there is none. */
  get(name: string): Plugin {
    const plugin = this.#plugins.get(name);
    if (plugin) return plugin;
    throw new LifecycleError(
      'NOT_FOUND',
      `no plugin is named "${name}"${didYouMean(name, [...this.#plugins.keys()])}`,
    );
  }

  fromSource(id: string): Plugin | undefined {
    return [...this.#plugins.values()].find((plugin) => plugin.source.id === id);
  }

  /** In load order. */
  all(): Plugin[] {
    return loadOrder([...this.#plugins.values()]);
  }

  add(name: string, source: PluginSource): Plugin {
    const plugin = new Plugin(name, source, this.#context);
    this.#plugins.set(name, plugin);
    return plugin;
  }

  /** For a source that has no name of its own to go by. The result is no valid name if `preferred` is taken. */
  addNameless(preferred: string, source: PluginSource): Plugin {
    // A folder's name is its author's choice, and starts each of the plugin's lines in the log.
    const name = printable(preferred);
    return this.add(this.#plugins.has(name) ? `${printable(source.id)} (folder)` : name, source);
  }

  remove(plugin: Plugin): void {
    if (this.#plugins.get(plugin.name) === plugin) this.#plugins.delete(plugin.name);
  }
}
