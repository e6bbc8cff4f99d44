import type { HostSql } from './backend.js';
import { backendOf } from './backends.js';
import type { Sql } from './database.js';

/** The statements that take a part of the database from one format to the next. Never edit a released one. */
export type Migration = (sql: HostSql) => readonly string[];

/**
 * Brings `part` of the database up to date within the transaction `tx`. Its format version is the
 * number of `migrations` applied. A newer format is refused.
 */
export async function migrate(
  tx: Sql,
  part: string,
  migrations: readonly Migration[],
): Promise<void> {
  const { hostSql } = backendOf(tx.dialect);
  await hostSql.beginMigrations(tx);
  await tx.execute(
    'CREATE TABLE IF NOT EXISTS modula_format (part TEXT PRIMARY KEY, version INTEGER NOT NULL)',
  );
  const [stored] = await tx.query<{ version: number }>(
    'SELECT version FROM modula_format WHERE part = ?',
    [part],
  );
  const version = stored?.version ?? 0;
  if (version > migrations.length) {
    throw new Error(
      `the database has format version ${version} (${part}), which is newer than the ${migrations.length} that this ` +
        'release of modula-plugins can read; upgrade modula-plugins, or restore an older backup',
    );
  }
  if (version === migrations.length) return;
  for (const migration of migrations.slice(version)) {
    for (const statement of migration(hostSql)) await tx.execute(statement);
  }
  await tx.execute(
    'INSERT INTO modula_format (part, version) VALUES (?, ?) ON CONFLICT (part) DO UPDATE SET version = excluded.version',
    [part, migrations.length],
  );
}
