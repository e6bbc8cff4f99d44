import { once } from 'node:events';
import { basename } from 'node:path';
import { watch } from 'chokidar';
import { within } from '../../pool/within.js';

/** More than a plugin that loads can have: each path costs a `stat` at every poll. */
const MAX_WATCHED_PATHS = 1000;
const SCAN_MS = 2000;

/**
 * Polls the real folder `root`, and calls `onActivity` for anything that may have changed a `.lua`
 * file in it. Resolves, once the first scan is over, to the function that stops it.
 */
export async function watchFolder(
  root: string,
  pollMs: number,
  onActivity: () => void,
): Promise<() => Promise<void>> {
  const watched = new Set<string>();
  const watcher = watch(root, {
    usePolling: true,
    interval: pollMs,
    ignoreInitial: true,
    followSymlinks: false,
    ignorePermissionErrors: true,
    ignored(path, stats) {
      const name = basename(path);
      if (path === root || !stats)
        return path !== root && (name.startsWith('.') || name === 'node_modules');
      if (stats.isFile() && !name.endsWith('.lua')) return true;
      if (watched.size < MAX_WATCHED_PATHS) watched.add(path);
      return !watched.has(path);
    },
  });
  // `raw` fires on any change of a stat. `change` misses a file replaced by an older one of its size.
  // The call is put off because chokidar throws if it is closed from inside this event.
  const notify = (): void => void setImmediate(onActivity);
  watcher.on('raw', notify).on('error', notify);
  // `ready` may never come if the folder is removed during the scan.
  await within(
    SCAN_MS,
    once(watcher, 'ready').catch(() => undefined),
    undefined,
  );
  return () => watcher.close();
}
