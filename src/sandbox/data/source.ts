import type { Call } from '../call/call.js';
import type { Step } from '../lua/index.js';
import type { Runner } from '../../storage/lane/driver.js';
import type { Table } from './table.js';

/** A set of tables to query: the plugin's own, or those that the host exposes. */
export interface Source extends Runner {
  /** Throws DataError when there is no such table. */
  table(call: Call, name: string): Step<Table>;
}
