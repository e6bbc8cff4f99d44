import type Sqlite from 'better-sqlite3';

export function tablesOf(db: Sqlite.Database): string[] {
  const sql = "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name";
  return db.prepare<[], string>(sql).pluck().all();
}
