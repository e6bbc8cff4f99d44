import type { SearchSpelling } from '../query/search-spelling.js';

/** How many entries of deleted rows each new entry clears away. */
const SWEPT = 8;

export const SQLITE_SEARCH: SearchSpelling = {
  create({ table, columns, entries, queue, bare }) {
    const words = bare('words');
    const watched = ['id', ...columns];
    const changed = watched.map((name) => `old.${name} IS NOT new.${name}`).join(' OR ');
    const enqueue = (row: string): string => `INSERT INTO ${queue} (id) VALUES (${row}.id);`;
    return [
      `CREATE TABLE ${queue} (n INTEGER PRIMARY KEY, id TEXT NOT NULL)`,
      `CREATE TABLE ${entries} (n INTEGER PRIMARY KEY, id TEXT UNIQUE, weights TEXT)`,
      `CREATE VIRTUAL TABLE ${words} USING fts5(words, content = '', contentless_delete = 1, ` +
        `detail = none, tokenize = "ascii separators '0123456789'")`,
      `CREATE TRIGGER ${bare('enter')} AFTER INSERT ON ${entries} BEGIN ` +
        `DELETE FROM ${entries} WHERE n IN (SELECT n FROM ${entries} WHERE id IS NULL LIMIT ${SWEPT}); ` +
        `INSERT INTO ${words} (rowid, words) VALUES (new.n, new.weights); END`,
      `CREATE TRIGGER ${bare('leave')} AFTER DELETE ON ${entries} BEGIN ` +
        `DELETE FROM ${words} WHERE rowid = old.n; END`,
      `CREATE TRIGGER ${bare('insert')} AFTER INSERT ON ${table} BEGIN ${enqueue('new')} END`,
      `CREATE TRIGGER ${bare('update')} AFTER UPDATE OF ${watched.join(', ')} ON ${table} ` +
        `WHEN ${changed} BEGIN ${enqueue('new')} ` +
        `INSERT INTO ${queue} (id) SELECT old.id WHERE old.id <> new.id; END`,
      // FTS5 needs room to forget a row, and a delete must work in a file that is at its quota.
      `CREATE TRIGGER ${bare('delete')} AFTER DELETE ON ${table} BEGIN ` +
        `UPDATE ${entries} SET id = NULL, weights = NULL WHERE id = old.id; END`,
    ];
  },
  // A rollback copy may be attached, with tables of the same names.
  drop: ({ bare }) => [
    ...['insert', 'update', 'delete'].map((part) => `DROP TRIGGER IF EXISTS main.${bare(part)}`),
    ...['entries', 'queue', 'words'].map((part) => `DROP TABLE IF EXISTS main.${bare(part)}`),
  ],
  // CROSS JOIN keeps the planner to this order.
  from: ({ table, entries, bare }) =>
    `${bare('words')} AS w CROSS JOIN ${entries} AS e ON e.n = w.rowid ` +
    `CROSS JOIN ${table} AS t0 ON t0.id = e.id`,
  match: ({ bare }, terms) => [
    `w.${bare('words')} MATCH ?`,
    terms.map(({ word, open }) => `"${word}"${open ? '*' : ''}`).join(' '),
  ],
  position: 'instr',
};
