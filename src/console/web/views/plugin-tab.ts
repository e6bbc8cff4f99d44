import type { PluginOverview } from '../../../admin/wire.js';
import type { Content } from '../dom.js';

export interface TabContext {
  readonly name: string;
  readonly mayChange: boolean;
  /** Of the files that the reader has been looking at. Nothing else may be approved. */
  reviewedChecksum(): string;
}

/** Opens one tab of a plugin's page. What it returns is called at every refresh. */
export type Tab = (context: TabContext) => (plugin: PluginOverview) => Promise<() => Content>;
