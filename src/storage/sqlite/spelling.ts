import { KEY_LENGTH } from '../query/alphabet.js';
import { quoted } from '../query/names.js';
import type { Spelling } from '../query/spelling.js';
import { SQLITE_SEARCH } from './search.js';

const textLiteral = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export const SQLITE_SPELLING: Spelling = {
  nowMs: "(unixepoch('subsec') * 1000)",
  rowOrder: '_rowid_',
  names: {
    quote: quoted,
    placed: (_plugin, table) => quoted(table),
  },
  tables: {
    types: { text: 'TEXT', blob: 'BLOB', real: 'REAL', number: 'INTEGER', bigint: 'BIGINT' },
    keysWithColumns: true,
    nullableIndexOrder: '',
    describe: 'SELECT name, type, "notnull" FROM pragma_table_info(?)',
    textLiteral,
    blobLiteral: (hex) => `X'${hex.replaceAll("'", "''")}'`,
    rowOrderParts: () => [],
    makeRoom: () => [],
    formatProbe: (_plugin, table) => ({
      sql: 'SELECT 1 FROM sqlite_master WHERE name = ?',
      params: [table],
    }),
  },
  search: SQLITE_SEARCH,
  reshaping: {
    renameParts: () => [],
    // SQLite's own way to change rules that leave the stored rows as they are. Making the table
    // anew would fire the delete rules of foreign keys, which a transaction cannot switch off.
    // The view makes every connection read the schema again, after a rollback too.
    restate: (table, createTable) =>
      `PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = ${textLiteral(createTable)} ` +
      `WHERE type = 'table' AND name = ${textLiteral(table)}; PRAGMA writable_schema = RESET; ` +
      'CREATE VIEW _restated AS SELECT 1; DROP VIEW _restated',
  },
  queries: {
    skipLocked: '',
    sortNullable: (sql, desc) => (desc ? `${sql} DESC` : sql),
    like: (sql) => `${sql} LIKE ?`,
    holds(sql, letters, atStart) {
      const parts = letters.map((forms) => forms.join('').replace(/^(?:[*?[]|..+)$/su, '[$&]'));
      return [`${sql} GLOB ?`, `${atStart ? '' : '*'}${parts.join('')}*`];
    },
    glob: (pattern) => ['GLOB', pattern.replaceAll('[', '[[]')],
    hostInteger: () => '?',
    exactNumber: (sql) => sql,
    // These functions are defined in lane/functions.ts.
    alphabetical: (sql) => `alphabetical(substr(${sql}, 1, ${KEY_LENGTH}))`,
    bigintSum: (sql) => `bigint_sum(${sql})`,
    joinWatch: (localRow, joinedRow) => `in_time(${localRow}, ${joinedRow})`,
  },
};
