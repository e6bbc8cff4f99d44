import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readSnapshot } from '../lifecycle/source/folder.js';
import { SETTINGS_FILE } from './subject.js';

const POLL_MS = 200;

/** Differs whenever a run of the plugin's tests may. A folder that cannot be read has one too. */
async function fingerprint(path: string): Promise<string> {
  const parts = await Promise.all([
    readSnapshot(resolve(path)).then(
      ({ checksum }) => checksum,
      (error: Error) => error.message,
    ),
    readFile(join(path, SETTINGS_FILE), 'latin1').catch(() => ''),
  ]);
  return parts.join('\n');
}

/** Yields at once, and then each time the plugin's files have changed and come to rest. */
export async function* changesOf(path: string): AsyncGenerator<void, never> {
  for (let seen = await fingerprint(path); ;) {
    yield;
    let [before, latest] = [seen, seen];
    while (latest === seen || latest !== before) {
      await sleep(POLL_MS);
      [before, latest] = [latest, await fingerprint(path)];
    }
    seen = latest;
  }
}
