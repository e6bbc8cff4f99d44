import type { Sql } from './database.js';

/**
 * Runs `work` as a part of `tx` that is undone by itself if it rejects. This rejects only when the
 * whole transaction is lost.
 */
export async function inSavepoint<T>(
  tx: Sql,
  work: (part: Sql) => Promise<T>,
): Promise<PromiseSettledResult<T>> {
  let open = true;
  // A statement that came late would be committed with another part.
  const ended = (): Promise<never> =>
    Promise.reject(new Error('this transaction has ended; await every statement inside it'));
  await tx.execute('SAVEPOINT modula_part');
  let result: PromiseSettledResult<T>;
  try {
    const value = await work({
      dialect: tx.dialect,
      query: (sql, params) => (open ? tx.query(sql, params) : ended()),
      execute: (sql, params) => (open ? tx.execute(sql, params) : ended()),
    });
    open = false;
    result = { status: 'fulfilled', value };
  } catch (reason) {
    open = false;
    await tx.execute('ROLLBACK TO modula_part').catch(() => Promise.reject(reason));
    result = { status: 'rejected', reason };
  }
  await tx.execute('RELEASE modula_part');
  return result;
}
