// Says which column of a row broke a constraint, in the same words for every database.
import type { DataError } from '../../../storage/lane/errors.js';
import { named } from '../../../storage/query/definition.js';
import { Table } from '../../data/table.js';
import type { Collection } from '../collection.js';
import type { Connection } from '../connection.js';
import { badRow, position, quotedText, Refusal } from '../refusal.js';
import { storedAmong, type Write } from './write.js';

const CONSTRAINT = /^(UNIQUE|NOT NULL|FOREIGN KEY) constraint failed:? ?(.*)/;

export async function blame(
  db: Connection,
  collection: Collection,
  write: Write,
  { message }: DataError,
): Promise<Refusal> {
  const [, constraint, names = ''] = CONSTRAINT.exec(message) ?? [];
  const columns = names.split(', ').flatMap((name) => {
    return collection.table.find(name.slice(name.indexOf('.') + 1))?.name ?? [];
  });
  const where = columns.length > 0 ? columns.join(' and ') : undefined;
  if (constraint === 'NOT NULL') return badRow(write.number, 'it needs a value', where);
  if (constraint === 'UNIQUE') {
    const values = columns.map((name) => shownValue(write, name)).join(' and ');
    const problem = `it must be unique, and another row has ${values || 'the same'}`;
    return new Refusal('conflict', problem, position(write.number, where));
  }
  const missing = constraint && (await missingParent(db, collection, write));
  return missing || new Refusal('conflict', message, position(write.number));
}

async function missingParent(
  db: Connection,
  { definition }: Collection,
  write: Write,
): Promise<Refusal | undefined> {
  // The failure has undone the rest of the batch, so a reference within the table is the last suspect.
  const isOwn = ({ refTable }: { refTable: string }): number =>
    Number(named(db.definitions, refTable) === definition);
  for (const key of definition?.foreignKeys.toSorted((a, b) => isOwn(a) - isOwn(b)) ?? []) {
    const cell = write.values.cell(key.column) ?? null;
    const target = named(db.definitions, key.refTable);
    if (cell === null || !target) continue;
    const parent = Table.ofPlugin(db.place, target);
    if ((await storedAmong(db, parent, parent.column(key.refColumn), [cell])).size > 0) continue;
    return new Refusal(
      'conflict',
      `no row of ${parent.shape.name} has the ${key.refColumn} ${shownValue(write, key.column)}; import that row first`,
      position(write.number, key.column),
    );
  }
  return undefined;
}

function shownValue({ values }: Write, column: string): string {
  const cell = values.cell(column);
  if (cell === undefined) return 'the same';
  return typeof cell === 'number' ? String(cell) : quotedText(String(cell));
}
