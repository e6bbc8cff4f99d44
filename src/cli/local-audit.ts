import { userInfo } from 'node:os';
import { AuditLog } from '../admin/audit-log.js';
import type { Database } from '../storage/database.js';
import { HOST_MIGRATIONS } from '../storage/host-schema.js';
import { migrate } from '../storage/migrate.js';
import { warn } from './output.js';

/** Runs an action that does not go through the server, and audits it under the system user's name. */
export async function audited<T>(
  db: Database,
  entry: { action: string; detail: string },
  work: () => Promise<T>,
): Promise<T> {
  await db.transaction((tx) => migrate(tx, 'plugins', HOST_MIGRATIONS));
  const log = new AuditLog(db, {
    info: () => undefined,
    error: () => warn('warning: this could not be written to the audit log'),
  });
  let error: string | undefined;
  try {
    return await work();
  } catch (thrown) {
    error = (thrown as Error).message;
    throw thrown;
  } finally {
    log.record({ actor: `local:${systemUser()}`, ...entry, error });
    await log.close();
  }
}

/** A container's user may have no name. */
function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}
