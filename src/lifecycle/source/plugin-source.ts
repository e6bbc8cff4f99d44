import type { Snapshot } from './snapshot.js';

/** Where one plugin's files come from. Loading knows no more of a folder than this. */
export interface PluginSource {
  /** Unique among sources, and stored with the plugin. For a folder, its name. */
  readonly id: string;
  /** For messages: "the folder bookmarks". */
  readonly label: string;
  /** False when `plugin_allowed` leaves it out. */
  readonly allowed: boolean;
  /** Its plugin was removed, so it is loaded only when someone asks for that. */
  readonly removed?: boolean;
  /** The files to run now or, with `anew`, those that it holds. The error says what is wrong with them. */
  read(anew?: boolean): Promise<Snapshot>;
}

/** Where this node looks for plugins. */
export interface Sources {
  /** Those that are there now, allowed or not. One whose id is in `held` counts even if incomplete. */
  find(held?: readonly string[]): Promise<PluginSource[]>;
  /** The one with this id, whether or not it is there. */
  get(id: string): PluginSource;
}

export function sourceIn(sources: readonly PluginSource[], id: string): PluginSource | undefined {
  return sources.find((source) => source.id === id);
}

/** No folder's name holds a slash. It is stored: keep its spelling. */
const INSTALLED = 'installed/';

export function installedId(plugin: string): string {
  return INSTALLED + plugin;
}

/** The plugin whose installed versions have this source id. Undefined for a folder's. */
export function installedName(id: string): string | undefined {
  return id.startsWith(INSTALLED) ? id.slice(INSTALLED.length) : undefined;
}
