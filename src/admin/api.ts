import type { Handler } from '../http/plugin-routes.js';
import type { Runtime } from '../lifecycle/runtime.js';
import { actionsArea } from './areas/actions.js';
import { approvalsArea } from './areas/approvals.js';
import { attentionArea } from './areas/attention.js';
import { auditArea } from './areas/audit.js';
import { callArea } from './areas/call.js';
import { cleanupArea } from './areas/cleanup.js';
import { contentArea } from './areas/content.js';
import { dataArea } from './areas/data.js';
import { eventsArea } from './areas/events.js';
import { jobsArea } from './areas/jobs.js';
import { logsArea } from './areas/logs.js';
import { meArea } from './areas/me.js';
import { metricsArea } from './areas/metrics.js';
import { permissionListsArea } from './areas/permission-lists.js';
import { pluginsArea } from './areas/plugins.js';
import { settingsArea } from './areas/settings.js';
import { tasksArea } from './areas/tasks.js';
import { tokensArea } from './areas/tokens.js';
import { uiArea } from './areas/ui.js';
import { versionsArea } from './areas/versions.js';
import { AuditLog } from './audit-log.js';
import { consoleArea } from './areas/console.js';
import { ConsoleSessions } from './console-sessions.js';
import type { AdminContext, Area } from './endpoint.js';
import { Meters } from './metrics/meters.js';
import { router } from './router.js';

/** Each of their endpoints needs its row in docs/admin-api.md. */
export const AREAS: readonly Area[] = [
  meArea,
  actionsArea,
  approvalsArea,
  attentionArea,
  callArea,
  cleanupArea,
  contentArea,
  dataArea,
  eventsArea,
  jobsArea,
  tasksArea,
  logsArea,
  metricsArea,
  permissionListsArea,
  pluginsArea,
  settingsArea,
  auditArea,
  uiArea,
  versionsArea,
  consoleArea,
  tokensArea,
];

export interface AdminApi {
  readonly handler: Handler;
  close(): Promise<void>;
}

/** Serves `/api/v1/admin/...`. Create it before the runtime starts, so that it sees every event. */
export function createAdminApi(
  runtime: Runtime,
  {
    consolePath,
    contentRows,
    tokens,
  }: Partial<Pick<AdminContext, 'consolePath' | 'contentRows' | 'tokens'>>,
): AdminApi {
  const auditLog = new AuditLog(runtime.db, runtime.logger);
  const sessions = new ConsoleSessions(runtime.db);
  const context = {
    runtime,
    auditLog,
    sessions,
    consolePath,
    contentRows,
    tokens,
    meters: new Meters(runtime.events),
  };
  runtime.events.on('breakerTrip', ({ plugin, breaker, subject }) => {
    const detail = subject === undefined ? breaker : `${breaker} ${subject}`;
    auditLog.record({ actor: 'host', action: 'breaker.trip', plugin, detail });
  });
  const endpoints = AREAS.flatMap((area) => area(context));
  return { handler: router(context, endpoints), close: () => auditLog.close() };
}
