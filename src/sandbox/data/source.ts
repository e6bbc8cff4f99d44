import type { Step } from '../lua/index.js';
import type { Caller, Runner } from '../../storage/lane/driver.js';
import type { Table } from './table.js';

/** A set of tables to query: the plugin's own, or those that the host exposes. */
export interface Source extends Runner {
  /** Throws DataError when there is no such table. */
  table(call: Caller, name: string): Step<Table>;
}
