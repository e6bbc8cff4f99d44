import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** Where a running server leaves its admin token for the CLI: beside its config. */
export function tokenFile(configFile: string): string {
  return join(dirname(resolve(configFile)), '.plugin-api-token');
}

export function readTokenFile(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8').trim();
  } catch {
    return undefined;
  }
}

/** Returns the function that removes the file, unless another server has written it since. */
export function writeTokenFile(file: string, token: string): () => void {
  // Renamed into place, so that an old file's mode or link is never written through.
  const fresh = `${file}.${process.pid}`;
  rmSync(fresh, { force: true });
  try {
    writeFileSync(fresh, token, { mode: 0o600, flag: 'wx' });
    renameSync(fresh, file);
  } finally {
    rmSync(fresh, { force: true });
  }
  return () => {
    if (readTokenFile(file) === token) rmSync(file, { force: true });
  };
}
