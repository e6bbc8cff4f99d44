import type { Config } from '../config/schema.js';
import type { LaneSetup } from '../protocol/setup.js';
import { backendOf } from '../storage/backends.js';
import type { Manifest } from './source/manifest.js';

/** The part of a lane's setup that the manifest decides. */
export function declaredSetup({
  dynamicCode,
  realBooleans,
}: Manifest): Pick<LaneSetup, 'dynamicCode' | 'realBooleans'> {
  return { dynamicCode, realBooleans };
}

/** The part of a lane's setup that the config decides. */
export function configuredSetup(config: Config): Pick<LaneSetup, 'limits' | 'storage'> {
  return {
    storage: backendOf(config.db_driver).address.laneTarget(config, process.env),
    limits: {
      maxOps: config.plugin_max_ops,
      hookMaxOps: config.plugin_hook_max_ops,
      maxTasks: config.plugin_max_tasks,
      maxRoutes: config.plugin_max_routes,
      maxResponseBytes: config.plugin_max_response_body,
      maxOutboundBytes: config.plugin_request_max_body,
      memoryMb: config.plugin_max_memory_mb,
      dbMb: config.plugin_max_db_mb,
      jit: config.plugin_jit,
    },
  };
}
