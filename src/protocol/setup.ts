import type { LaneTarget } from '../storage/target.js';
import type { Bytes } from './bytes.js';

/** A snapshot's `.lua` files, by their path in the plugin's folder (`lib/x.lua`). */
export type Files = Readonly<Record<string, Bytes>>;

/** A table of the host that plugins may ask to use through `core`. */
export interface CoreTable {
  /** The column that identifies a row. */
  readonly key: string;
  /** The only columns a plugin can read, filter by or write. */
  readonly columns: readonly string[];
  /** Whether `write` access can be granted. Omitted: read only. */
  readonly writable?: boolean;
  /** One of `columns` that every update raises, so that an editor's stale save can be told. */
  readonly revision?: string;
}

/** Which Lua functions become JavaScript: none, the hot ones, or each at its first call. */
export type JitMode = boolean | 'always';

export interface LaneLimits {
  readonly maxOps: number;
  readonly hookMaxOps: number;
  readonly maxRoutes: number;
  readonly maxTasks: number;
  readonly maxResponseBytes: number;
  readonly maxOutboundBytes: number;
  readonly memoryMb: number;
  readonly dbMb: number;
  readonly jit: JitMode;
}

/** All that a lane knows of its plugin. It is the first message; another starts the lane afresh. */
export interface LaneSetup {
  readonly plugin: string;
  readonly files: Files;
  /** Every declared setting that has a value, as JSON data. Declared without one: null. */
  readonly settings: Readonly<Record<string, unknown>>;
  readonly limits: LaneLimits;
  readonly storage: LaneTarget;
  readonly coreTables: Readonly<Record<string, CoreTable>>;
  /** The manifest has `dynamic_code = true`. */
  readonly dynamicCode?: true;
  /** The manifest has `real_booleans = true`. */
  readonly realBooleans?: true;
  /** It cannot open the host's database, so it has the host run its `core` calls. */
  readonly relaysCore?: boolean;
  /** For staging: `core` reads as empty and its writes do nothing, without the host's database. */
  readonly rehearsal?: true;
  /** Once the plugin has loaded: data calls fail unless this is the data's migration number. */
  readonly migration?: number;
}
