import { AsyncResource } from 'node:async_hooks';
import type { PluginSystem } from '../../index.js';
import type { Strapi } from './host.js';

/**
 * Runs the plugins for as long as Strapi serves or writes. Most of Strapi's commands do neither, and
 * so can run beside a server whose plugin system has the database to itself.
 */
export class Lifetime {
  readonly #plugins: PluginSystem;
  /** Bound here, or timers would inherit the request and transaction of the first write. */
  readonly #open: () => Promise<void>;
  readonly #busy = new Set<Promise<unknown>>();

  constructor(strapi: Strapi, plugins: PluginSystem) {
    this.#plugins = plugins;
    let opened: Promise<void> | undefined;
    this.#open = AsyncResource.bind(() => (opened ??= plugins.open()));
    const { server } = strapi;
    server.httpServer.once('listening', () => {
      this.#open().catch((error: unknown) =>
        strapi.stopWithError(error, 'The Lua plugins could not be started.'),
      );
    });
    // Strapi's `destroy` functions run while it still takes writes. After this it closes its database.
    const destroy = server.destroy.bind(server);
    server.destroy = () => destroy().finally(() => this.#close());
  }

  /** Resolves once the plugin system can be used. */
  async ready(): Promise<PluginSystem> {
    await this.#open();
    return this.#plugins;
  }

  /** Runs work that a shutdown waits for. */
  use<T>(work: (plugins: PluginSystem) => Promise<T>): Promise<T> {
    const done = this.ready().then(work);
    this.#busy.add(done);
    return done.finally(() => this.#busy.delete(done));
  }

  async #close(): Promise<void> {
    await Promise.allSettled(this.#busy);
    await this.#plugins.close();
  }
}
