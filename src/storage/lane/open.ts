import { postgresLane } from '../postgres/lane/driver.js';
import { sqliteLane } from '../sqlite/lane/driver.js';
import type { LaneTarget } from '../target.js';
import type { LaneOptions, LaneStorage } from './driver.js';

/** A lane chooses its database here, apart from the host, so that it loads none of the host's code. */
export function laneStorage(target: LaneTarget, options: LaneOptions): LaneStorage {
  return target.dialect === 'sqlite' ? sqliteLane(target, options) : postgresLane(target, options);
}
