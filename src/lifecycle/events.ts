import type { EventEmitter } from 'node:events';
import type { HookRan } from '../hooks/hook-index.js';
import type { RouteServed } from '../http/plugin-routes.js';
import type { LaneRole } from '../pool/lane.js';
import type { Fault } from '../storage/database.js';

/** What happens in the plugin system, for metrics, the audit log and whoever else must react. */
export type SystemEvents = EventEmitter<{
  route: [RouteServed];
  hook: [HookRan];
  outbound: [
    { plugin: string; domain: string; method: string; status: number | 'error'; ms: number },
  ];
  /** A call found no free VM. */
  vmWait: [{ plugin: string; ms: number }];
  laneRestart: [{ plugin: string; role: LaneRole; cause: 'died' | 'recycled' }];
  /** The machine's storage failed a statement in one of the plugin's lanes. */
  storageFault: [{ plugin: string; fault: Fault }];
  /** A call that has ended may have added tasks. */
  tasks: [{ plugin: string }];
  /** `subject` is the hook's `event:table` or the domain. */
  breakerTrip: [{ plugin: string; breaker: 'plugin' | 'hook' | 'domain'; subject?: string }];
  /** `http.purge` was called, on this node or `elsewhere`. */
  purge: [{ plugin: string; path?: string | undefined; elsewhere?: true }];
  /** A load or reload ended. With an `error` it failed. */
  load: [{ plugin: string; error?: string }];
  /** A plugin's state, version, approvals or hook breakers changed. Emitted in the same step. */
  changed: [{ plugin: string }];
}>;
