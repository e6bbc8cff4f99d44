import type { PluginState } from '../plugin/plugin.js';

/** A plugin as one node has it. */
export interface PluginReport {
  readonly name: string;
  readonly state: PluginState;
  /** Of what that node loaded last, if it has loaded anything. */
  readonly version?: string;
  readonly checksum?: string;
  /** The decisions that it depends on, as `identify` spells them. */
  readonly asked: readonly string[];
}

/** What a node tells the others. This JSON is read by other releases: add to it, never change it. */
export interface NodeReport {
  readonly node: string;
  /** Every plugin folder on its disk, loaded or not. */
  readonly folders: readonly string[];
  readonly plugins: readonly PluginReport[];
  /** By plugin, the last request for a change of version that it has met. */
  readonly answers?: Readonly<Record<string, string>>;
}
