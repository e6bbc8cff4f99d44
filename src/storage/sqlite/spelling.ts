import { quoted } from '../query/names.js';
import type { Spelling } from '../query/spelling.js';

export const SQLITE_SPELLING: Spelling = {
  nowMs: "(unixepoch('subsec') * 1000)",
  rowOrder: '_rowid_',
  names: {
    quote: quoted,
    placed: (_plugin, table) => quoted(table),
  },
  tables: {
    types: { text: 'TEXT', blob: 'BLOB', real: 'REAL', number: 'INTEGER' },
    keysWithColumns: true,
    nullableIndexOrder: '',
    describe: 'SELECT name, type, "notnull" FROM pragma_table_info(?)',
    textLiteral: (text) => `'${text.replaceAll("'", "''")}'`,
    blobLiteral: (hex) => `X'${hex.replaceAll("'", "''")}'`,
    rowOrderParts: () => [],
    makeRoom: () => [],
    formatProbe: () => ({ sql: "SELECT 1 FROM sqlite_master WHERE name = '_format'", params: [] }),
  },
  queries: {
    skipLocked: '',
    byBytes: (sql) => sql,
    sortNullable: (sql, desc) => (desc ? `${sql} DESC` : sql),
    like: (sql) => `${sql} LIKE ?`,
    glob: (pattern) => ['GLOB', pattern.replaceAll('[', '[[]')],
    hostInteger: () => '?',
    // `in_time` is defined in lane/connection.ts.
    joinWatch: (localRow, joinedRow) => `in_time(${localRow}, ${joinedRow})`,
  },
};
