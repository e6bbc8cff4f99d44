import type { Handler } from '../http/plugin-routes.js';
import type { Runtime } from '../lifecycle/runtime.js';

export interface AdminApi {
  readonly handler: Handler;
  close(): Promise<void>;
}

/** Serves `/api/v1/admin/...`. Create it before the runtime starts, so that it sees every event. */
export function createAdminApi(runtime: Runtime): AdminApi {
  void runtime;
  return { handler: (_req, _res, next) => next(), close: () => Promise.resolve() };
}
