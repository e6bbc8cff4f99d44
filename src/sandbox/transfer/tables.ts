// The collections that a plugin has.
import { named, sameName, type TableDefinition } from '../../storage/query/definition.js';
import type { Place } from '../../storage/query/names.js';
import { RowValues } from '../data/query/row-values.js';
import { Table } from '../data/table.js';
import type { Collection } from './collection.js';
import { UNMETERED, type Connection } from './connection.js';
import { kvCollection } from './kv.js';
import { atCell, quotedText, Refusal } from './refusal.js';

export const AUTOMATIC_COLUMNS: readonly string[] = ['id', 'created_at', 'updated_at'];

/** Always means the keys, since no table can have this name. */
const KEYS = '@kv';

/** The tables by name, and then the keys. */
export function collectionsOf({ place, definitions }: Connection): Collection[] {
  const tables = definitions
    .map((definition) => tableCollection(place, definition))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  return [...tables, kvCollection(place, named(tables, 'kv') ? KEYS : 'kv')];
}

export function collectionNamed(db: Connection, name: string): Collection {
  const all = collectionsOf(db);
  const found = sameName(name, KEYS) ? all.at(-1) : named(all, name);
  if (found) return found;
  const names = all.map((each) => each.name).join(', ');
  throw new Refusal(
    'missing',
    `plugin "${db.place.plugin}" has no table ${quotedText(name)}; it has ${names}`,
  );
}

export function tableCollection(place: Place, definition: TableDefinition): Collection {
  const table = Table.ofPlugin(place, definition);
  return {
    name: table.shape.name,
    kind: 'table',
    fields: definition.columns.map(({ name, type, notNull, default: fallback }) => ({
      name,
      type,
      not_null: notNull,
      filled: fallback !== undefined || AUTOMATIC_COLUMNS.includes(name),
      stored: [table.column(name)],
    })),
    table,
    definition,
    key: table.column('id'),
    order: table.rowOrder,
    live: '1 = 1',
    present: (cells) => cells,
    store({ number, values }) {
      const row = new RowValues(table, UNMETERED);
      for (const [{ name }, value] of values) atCell(number, name, () => row.add(name, value));
      return row;
    },
    fill: (row, write) => (write === 'insert' ? row.complete() : row.touch()),
  };
}
