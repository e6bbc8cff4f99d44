import { now } from '../../protocol/clock.js';
import type { LaneServices } from '../../storage/lane/driver.js';
import { DatabaseDownValue } from '../boundary/error-values.js';
import { Abort, LuaError, requireWait, wait } from '../lua/index.js';

/** Lets a database's driver wait and fail as Lua code does. */
export const LANE_SERVICES: LaneServices = {
  now,
  requireWait,
  wait,
  isAbort: (error) => error instanceof Abort,
  outage: (reason) => new LuaError(new DatabaseDownValue(reason)),
};
