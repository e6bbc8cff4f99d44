import type { PluginOverview } from '../../../../admin/wire.js';
import type { Address } from '../../kit/index.js';

/** What a tab of a plugin's page is given. `path` is what follows the tab's id in the address. */
export interface TabProps extends Address {
  /** Refreshed every 2 seconds. */
  readonly plugin: PluginOverview;
  /** Of the files that the reader has been looking at. Nothing else may be approved. */
  readonly reviewedChecksum: string;
}
