import type { ContentType } from './content-type.js';
import type { Db, Id, PayloadRequest } from './host.js';

/**
 * Waits for the other writers of a document, and keeps them from it until the transaction ends.
 * Call it just before Payload's own write, with the lock that this takes anyway. A stronger or
 * earlier one could hang a project's hook that writes in a transaction of its own.
 *
 * Resolves to false if the document is gone. Without a transaction it locks nothing, and says true.
 */
export async function lockRow(
  req: PayloadRequest,
  { payload: { db }, slug }: ContentType,
  id: Id | undefined,
  strength: 'update' | 'no key update',
): Promise<boolean> {
  const transaction = db.sessions[(await req.transactionID) ?? '']?.db;
  if (!transaction) return true;
  const table = tableOf(db, slug);
  const where = id === undefined ? undefined : db.operators.equals(table.id, id);
  const rows = await transaction.select({ id: table.id }).from(table).where(where).for(strength);
  return rows.length > 0;
}

/** Payload files a table under its slug in snake case, by rules of its own for capitals. */
function tableOf({ tableNameMap, tables }: Db, slug: string): { id: object } {
  const snake = (separator: string, name: string): string =>
    name.toLowerCase().replace(/[\W_]+/g, separator);
  const name =
    tableNameMap.get(snake('_', slug)) ??
    [...tableNameMap].find(([key]) => snake('', key) === snake('', slug))?.[1];
  const table = tables[name ?? ''];
  if (!table) throw new Error(`Payload has no table for "${slug}"`);
  return table;
}
