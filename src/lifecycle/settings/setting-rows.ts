// The table `modula_settings`.
import { backendOf } from '../../storage/backends.js';
import type { Database, Sql } from '../../storage/database.js';

export interface SettingRow {
  readonly name: string;
  /** JSON, encrypted if there is a `key_id`. Null in a row that only remembers that the config's value is secret. */
  readonly value: string | null;
  /** 1 once any version has called it secret. */
  readonly secret: number;
  readonly key_id: string | null;
  readonly set_by: string;
  readonly set_at: string;
}

export interface EncryptedSetting {
  readonly plugin: string;
  readonly name: string;
  readonly key_id: string;
}

export async function rowsOf(sql: Sql, plugin: string): Promise<Map<string, SettingRow>> {
  const rows = await sql.query<SettingRow>(
    'SELECT name, value, secret, key_id, set_by, set_at FROM modula_settings WHERE plugin = ? ORDER BY name',
    [plugin],
  );
  return new Map(rows.map((row) => [row.name, row]));
}

/** Of all plugins. They share one key. */
export function encryptedSettings(sql: Sql): Promise<EncryptedSetting[]> {
  return sql.query<EncryptedSetting>(
    'SELECT plugin, name, key_id FROM modula_settings WHERE key_id IS NOT NULL ORDER BY plugin, name',
  );
}

/** Without a `row`, deletes. */
export async function putRow(
  sql: Sql,
  plugin: string,
  name: string,
  row: SettingRow | undefined,
): Promise<void> {
  await sql.execute('DELETE FROM modula_settings WHERE plugin = ? AND name = ?', [plugin, name]);
  if (!row) return;
  await sql.execute(
    'INSERT INTO modula_settings (plugin, name, value, secret, key_id, set_by, set_at) VALUES (?, ?, ?, ?, ?, ?, ?)',
    [plugin, name, row.value, row.secret, row.key_id, row.set_by, row.set_at],
  );
}

export async function deleteRows(sql: Sql, plugin: string): Promise<void> {
  await sql.execute('DELETE FROM modula_settings WHERE plugin = ?', [plugin]);
}

/** A transaction beside which no node writes settings, so that two cannot each store a first secret under a key of their own. */
export function alone<T>(db: Database, work: (tx: Sql) => Promise<T>): Promise<T> {
  return db.transaction(async (tx) => {
    await backendOf(tx.dialect).hostSql.lockWrites(tx, 'modula_settings');
    return work(tx);
  });
}
