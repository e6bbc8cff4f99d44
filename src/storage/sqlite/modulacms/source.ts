import { statSync } from 'node:fs';
import type Sqlite from 'better-sqlite3';
import { PAGE_BYTES, PAGE_ROWS, sourceNumber } from '../../modulacms/source.js';
import type { ModulacmsSource, SourceTable, SourceValue } from '../../modulacms/source.js';
import type { ColumnType } from '../../query/definition.js';
import { MAX_NAME_LENGTH, quoted } from '../../query/names.js';
import { tablesOf } from '../tables.js';
import { openPrivateCopy, type PrivateCopy } from './private-copy.js';

const TYPES: Readonly<Record<string, ColumnType>> = {
  INTEGER: 'integer',
  REAL: 'real',
  BLOB: 'blob',
};

export async function openSqliteSource(file: string): Promise<ModulacmsSource> {
  let copy: PrivateCopy | undefined;
  try {
    if (!statSync(file).isFile()) throw new Error('it is not a file');
    const { db, close } = (copy = await openPrivateCopy(file));
    if (db.pragma('encoding', { simple: true }) !== 'UTF-8')
      throw new Error('its text is UTF-16, which ModulaCMS never stores');
    return {
      label: file,
      tables: tablesOf(db),
      nameLength: MAX_NAME_LENGTH,
      addsPoint: true,
      table: async (name) => readTable(db, name),
      close: async () => close(),
    };
  } catch (cause) {
    copy?.close();
    throw new Error(`cannot read ${file}: ${(cause as Error).message}`, { cause });
  }
}

function readTable(db: Sqlite.Database, name: string): SourceTable {
  const from = quoted(name);
  const columns = db
    .prepare(`SELECT * FROM ${from}`)
    .columns()
    .map((one) => ({ name: one.name, type: TYPES[one.type?.toUpperCase() ?? ''] ?? 'text' }));
  // The driver would spoil text that is not UTF-8.
  const list = columns
    .map((column) => quoted(column.name))
    .map((sql) => `CASE typeof(${sql}) WHEN 'text' THEN CAST(${sql} AS BLOB) ELSE ${sql} END`);
  return {
    name,
    columns,
    count: Number(db.prepare(`SELECT count(*) FROM ${from}`).pluck().get()),
    *pages() {
      const select = db.prepare<[], (Buffer | number | bigint | null)[]>(
        `SELECT ${list.join()} FROM ${from} NOT INDEXED`,
      );
      const page: SourceValue[][] = [];
      let bytes = 0;
      for (const row of select.raw().safeIntegers().iterate()) {
        page.push(row.map((value) => (typeof value === 'object' ? value : sourceNumber(value))));
        for (const value of row) if (Buffer.isBuffer(value)) bytes += value.length;
        if (page.length < PAGE_ROWS && bytes < PAGE_BYTES) continue;
        yield page.splice(0);
        bytes = 0;
      }
      yield page;
    },
  };
}
