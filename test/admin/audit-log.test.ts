import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { AuditLog } from '../../src/admin/audit-log.js';
import { HOST_MIGRATIONS } from '../../src/storage/host-schema.js';
import { migrate } from '../../src/storage/migrate.js';
import { openSqlite } from '../../src/storage/sqlite/database.js';
import { atEnd, tempFolder } from '../support/cms.js';

test('entries outlast a failing database, and only the latest are kept', async () => {
  const db = await openSqlite(join(tempFolder(), 'a.db'));
  atEnd(() => db.close());
  const logger = { info: vi.fn(), error: vi.fn() };
  const log = new AuditLog(db, logger, 3);
  for (const detail of ['1', '2', '3', '4', 'x'.repeat(5000)])
    log.record({ actor: 'a', action: 'b', detail });
  await expect.poll(() => logger.error).toHaveBeenCalled();
  expect(logger.info).toHaveBeenCalledTimes(5);

  await db.transaction((tx) => migrate(tx, 'plugins', HOST_MIGRATIONS));
  const details = async () => (await log.page({ limit: 10 })).entries.map(({ detail }) => detail);
  await expect.poll(details, { timeout: 10_000 }).toEqual([`${'x'.repeat(2000)}…`, '4', '3']);
  await log.close();
});
