import type { ScreenPath } from '../client/screen-trail.js';

export type { ScreenPath };

/** Reads `plugin/screen`, or throws. */
export function parseScreenPath(text: string): ScreenPath {
  const [, plugin, screen] = /^([a-z0-9_]{1,32})\/([\w-]{1,64})$/.exec(text.trim()) ?? [];
  if (plugin !== undefined && screen !== undefined) return { plugin, screen };
  throw new Error(
    'name a screen as plugin/screen, such as bookmarks/links, or nothing for the console',
  );
}
