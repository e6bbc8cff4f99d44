// What the spelling needs of SQLite that it does not have.
import type BetterSqlite from 'better-sqlite3';
import { DataError } from '../../lane/errors.js';
import { alphabeticalKey } from '../../query/alphabet.js';

/** `onRow` is called for each row that a function sees, and may throw to end the statement. */
export function addFunctions(db: BetterSqlite.Database, onRow: () => void): void {
  // This build of SQLite has no progress handler, so joins call back to meet their deadline.
  db.function('in_time', { varargs: true, directOnly: true }, () => (onRow(), 1));
  db.function('alphabetical', { deterministic: true, directOnly: true }, (text: unknown) => {
    onRow();
    return typeof text === 'string' ? alphabeticalKey(text) : text;
  });
  // SQLite's own SUM fails when a subtotal is too large, which depends on the order of the rows.
  db.aggregate<bigint | null>('bigint_sum', {
    safeIntegers: true,
    directOnly: true,
    start: null,
    step: (sum, value) => (value === null ? sum : (sum ?? 0n) + value),
    result(sum) {
      if (sum === null || BigInt.asIntN(64, sum) === sum) return sum;
      throw new DataError('bigint out of range');
    },
  });
}
