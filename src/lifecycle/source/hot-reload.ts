import { realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../config/schema.js';
import type { Logger, PluginLog } from '../../pool/plugin-log.js';
import { isAllowed, pluginFolders } from './plugin-directory.js';
import { watchFolder } from './folder-watch.js';
import { readSnapshot } from './folder.js';
import { installedName, type PluginSource } from './plugin-source.js';
import type { Snapshot } from './snapshot.js';

export const HOT_RELOAD = {
  pollMs: 2000,
  debounceMs: 1000,
  cooldownMs: 10_000,
  slowMs: 10_000,
  maxSlow: 3,
};

/** For `modula dev`, which follows every save and never pauses. */
const EAGER: typeof HOT_RELOAD = {
  ...HOT_RELOAD,
  pollMs: 150,
  debounceMs: 50,
  cooldownMs: 0,
  maxSlow: Infinity,
};

/** A plugin, as hot reload sees it. */
interface Reloadable {
  readonly name: string;
  readonly source: PluginSource;
  readonly version: { readonly snapshot: Snapshot } | undefined;
  readonly failure: string | undefined;
  readonly reloadedAt: number;
  readonly log: PluginLog;
}

export interface HotReloadOptions {
  readonly config: Config;
  readonly logger: Logger;
  readonly plugins: { all(): Reloadable[]; fromSource(id: string): Reloadable | undefined };
  readonly actions: { reloadSource(id: string): Promise<Reloadable | undefined> };
}

interface Watched {
  /** Which folder on disk the name led to when it was last watched. Empty if none. */
  identity: string;
  /** The checksum, or the reason for having none, that was last acted on. */
  seen: string;
  dirty: boolean;
  slowReloads: number;
  /** The plugin's `reloadedAt` when slow reloads paused it. Any later reload was asked for, and resumes it. */
  pausedAt?: number;
  following?: Promise<void>;
  unwatch?: () => Promise<void>;
}

/** Hot reload. File activity says when to look, and the checksum whether to reload. */
export class HotReload {
  readonly #options: HotReloadOptions;
  readonly #limits: typeof HOT_RELOAD;
  readonly #folders = new Map<string, Watched>();
  readonly #closing = new AbortController();
  #polling: Promise<void> | undefined;

  constructor(options: HotReloadOptions, limits = options.config.development ? EAGER : HOT_RELOAD) {
    this.#options = options;
    this.#limits = limits;
  }

  /** Call it once the plugins have loaded. */
  async start(): Promise<void> {
    for (const { source, version } of this.#options.plugins.all()) {
      if (installedName(source.id)) continue;
      this.#track(source.id).seen = version?.snapshot.checksum ?? (await this.#checksum(source.id));
    }
    this.#polling = this.#poll().catch(() => undefined);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#polling;
    for (const watched of this.#folders.values()) {
      await watched.following;
      await watched.unwatch?.();
    }
  }

  /** A watch follows neither a swapped symlink nor a folder made anew, so those are looked for here. */
  async #poll(): Promise<never> {
    const { config } = this.#options;
    for (;;) {
      const onDisk = await pluginFolders(config.plugin_directory).catch(() => []);
      for (const folder of onDisk) if (isAllowed(config, folder)) this.#track(folder);
      for (const [folder, watched] of this.#folders) {
        if (watched.dirty || watched.identity !== (await this.#locate(folder)).identity)
          this.#noticed(folder, watched);
      }
      await this.#sleep(this.#limits.pollMs);
    }
  }

  #track(folder: string): Watched {
    const watched = this.#folders.get(folder) ?? {
      identity: '',
      seen: '',
      dirty: true,
      slowReloads: 0,
    };
    this.#folders.set(folder, watched);
    return watched;
  }

  #noticed(folder: string, watched: Watched): void {
    watched.dirty = true;
    if (this.#closing.signal.aborted) return;
    watched.following ??= this.#follow(folder, watched)
      .catch((error: unknown) => {
        watched.dirty = true;
        if (!this.#closing.signal.aborted)
          this.#options.logger.error({ err: error, folder }, 'hot reload failed');
      })
      .finally(() => (watched.following = undefined));
  }

  async #follow(folder: string, watched: Watched): Promise<void> {
    const { plugins } = this.#options;
    const reloadedAt = (): number => plugins.fromSource(folder)?.reloadedAt ?? -Infinity;
    if (watched.pausedAt === reloadedAt()) return;
    watched.dirty = false;
    await this.#watchAgain(folder, watched);

    for (let before = await this.#checksum(folder); before !== watched.seen;) {
      await this.#sleep(this.#limits.debounceMs);
      const after = await this.#checksum(folder);
      const plugin = plugins.fromSource(folder);
      if (after === plugin?.version?.snapshot.checksum && plugin.failure === undefined)
        watched.seen = after;
      else if (after === before && performance.now() >= reloadedAt() + this.#limits.cooldownMs)
        return this.#reload(folder, watched, after);
      before = after;
    }
  }

  async #reload(folder: string, watched: Watched, checksum: string): Promise<void> {
    const { slowMs, maxSlow } = this.#limits;
    const start = performance.now();
    const plugin = await this.#options.actions.reloadSource(folder);
    watched.seen = checksum;
    watched.slowReloads = performance.now() - start > slowMs ? watched.slowReloads + 1 : 0;
    if (!plugin || watched.slowReloads < maxSlow) return;
    watched.slowReloads = 0;
    watched.pausedAt = plugin.reloadedAt;
    const message = `hot reload is paused after ${maxSlow} reloads in a row of over ${slowMs / 1000} s; "modula plugin reload ${plugin.name}" resumes it`;
    plugin.log.write({ level: 'warn', message });
  }

  /** A fresh watch after all activity, so that none depends on having followed every rename. */
  async #watchAgain(folder: string, watched: Watched): Promise<void> {
    await watched.unwatch?.();
    const { root, identity } = await this.#locate(folder);
    watched.identity = identity;
    watched.unwatch =
      root === ''
        ? undefined
        : await watchFolder(root, this.#limits.pollMs, () => this.#noticed(folder, watched));
  }

  async #locate(folder: string): Promise<{ root: string; identity: string }> {
    try {
      const root = await realpath(join(this.#options.config.plugin_directory, folder));
      const { ino, ctimeMs } = await stat(root);
      return { root, identity: `${root} ${ino} ${ctimeMs}` };
    } catch {
      return { root: '', identity: '' };
    }
  }

  #checksum(folder: string): Promise<string> {
    return readSnapshot(join(this.#options.config.plugin_directory, folder)).then(
      ({ checksum }) => checksum,
      (error: Error) => error.message,
    );
  }

  #sleep(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.#closing.signal });
  }
}
