import { chmodSync, statSync } from 'node:fs';

/** Takes away all access by group and others. */
export function makePrivate(path: string): void {
  try {
    const { mode } = statSync(path);
    if (mode & 0o077) chmodSync(path, mode & 0o700);
  } catch {
    // It is not there, is another user's, or is on a file system without modes.
  }
}
