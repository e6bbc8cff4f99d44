import type { Plugin, Version } from '../plugin/plugin.js';

/** The versions that are out of service, until their calls have finished and their lanes have stopped. */
export class Retirement {
  readonly #draining = new Map<Promise<void>, Plugin>();

  /** Drains `version`, and runs its `on_shutdown`, in the background. */
  retire(plugin: Plugin, version: Version | undefined): void {
    if (!version) return;
    const draining = version.pool.stop().then((outcome) => {
      this.#draining.delete(draining);
      if (!outcome.ok) plugin.log.failure('on_shutdown', outcome.failure);
    });
    this.#draining.set(draining, plugin);
  }

  /** Resolves once the retired versions of `plugin`, or of all, have stopped. */
  async drained(plugin?: Plugin): Promise<void> {
    await Promise.all(
      [...this.#draining]
        .filter(([, owner]) => !plugin || owner === plugin)
        .map(([draining]) => draining),
    );
  }
}
