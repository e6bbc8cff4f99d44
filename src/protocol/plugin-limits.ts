// How large a plugin may be. The web console checks these too, before it sends anything.

/** Of `.lua` files. */
export const MAX_FILES = 100;
export const MAX_BYTES = 10 * 2 ** 20;

export const MAX_ARCHIVE_BYTES = 50 * 2 ** 20;

/** Whether a file or folder of this name is no part of a plugin. macOS puts attributes in `__MACOSX`. */
export function isSkipped(name: string): boolean {
  return name.startsWith('.') || name === 'node_modules' || name === '__MACOSX';
}
