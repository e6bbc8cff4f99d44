import type { Database, Sql } from './database.js';

/**
 * A database for code that is not ours. On SQLite a write outside `tx` waits for the very
 * transaction that waits for it, and with it every other write. So a transaction that stays open
 * for `limitMs` is rolled back with an error that says so.
 */
export function guarded(db: Database, limitMs: number): Database {
  return {
    dialect: db.dialect,
    connections: db.connections,
    query: (sql, params) => db.query(sql, params),
    execute: (sql, params) => db.execute(sql, params),
    durably: (work) => db.durably(work),
    onFault: (listener) => db.onFault(listener),
    close: () => db.close(),
    transaction: <T>(work: (tx: Sql) => Promise<T>) =>
      db.transaction(
        (tx) =>
          new Promise<T>((resolve, reject) => {
            const message = `a transaction stayed open for ${limitMs / 1000} s and was rolled back; inside one, use only its tx, and start no other`;
            const working = Promise.resolve(work(tx));
            const timer = setTimeout(() => reject(new Error(message)), limitMs);
            working.finally(() => clearTimeout(timer)).then(resolve, reject);
          }),
      ),
  };
}
