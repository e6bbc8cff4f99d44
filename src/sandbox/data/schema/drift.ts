// How a stored table differs from its declaration, once `db.define_table` has done what it may.
import type { SchemaDrift } from '../../../protocol/registrations.js';
import {
  isStrict,
  named,
  sameKey,
  sameName,
  STORED_AS,
  type ColumnDefinition,
  type ForeignKeyDefinition,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import type { Declaration } from './wanted.js';
import { isServed, sameIndex } from './indexes.js';

type Found = [kind: SchemaDrift['kind'], column: string, breaks: boolean];

function keyDrift(table: TableDefinition, declared: Declaration, name: string): Found[] {
  const [stored = [], wanted = []] = [table, declared].map(({ foreignKeys }) =>
    foreignKeys.filter((key) => sameName(key.column, name)),
  );
  const lacks = (keys: ForeignKeyDefinition[], key: ForeignKeyDefinition): boolean =>
    !keys.some((one) => sameKey(one, key));
  if (!stored.some((key) => lacks(wanted, key)) && !wanted.some((key) => lacks(stored, key)))
    return [];
  // A key that is no longer wanted refuses values that the plugin now takes to be good.
  const refuses = stored.some((key) =>
    wanted.every((one) => !sameKey({ ...one, onDelete: key.onDelete }, key)),
  );
  return [['foreign_key', name, refuses]];
}

function columnDrift(
  stored: ColumnDefinition,
  { name, type, ...wanted }: ColumnDefinition,
): Found[] {
  const found: Found[] = [];
  if (stored.type !== type) {
    const takesOnlyNumbers = STORED_AS[stored.type] === 'number' && STORED_AS[type] !== 'number';
    const isConverted = type === 'json' || isStrict(type) || isStrict(stored.type);
    found.push(['type', name, takesOnlyNumbers || isConverted]);
  } else if (stored.default !== wanted.default) found.push(['default', name, false]);
  if (wanted.notNull && !stored.notNull) found.push(['not_null', name, false]);
  return found;
}

/** Whether inserts fail that give this column no value. */
function needsValue(table: TableDefinition, column: ColumnDefinition): boolean {
  if (column.default === undefined) return column.notNull;
  return table.indexes.some(({ unique, columns }) => unique && columns.join() === column.name);
}

export function driftOf(table: TableDefinition, declared: Declaration): SchemaDrift[] {
  const found: Found[] = [];
  for (const column of declared.columns) {
    const stored = named(table.columns, column.name);
    if (!stored) found.push(['missing', column.name, true]);
    else found.push(...columnDrift(stored, column), ...keyDrift(table, declared, column.name));
  }
  for (const column of table.columns) {
    if (!named(declared.columns, column.name))
      found.push(['extra', column.name, needsValue(table, column)]);
  }
  for (const index of declared.indexes) {
    // Without its rule, every upsert on these columns fails.
    if (index.columns.every((name) => named(table.columns, name)) && !isServed(table, index))
      found.push(['unique', index.columns.join(', '), true]);
  }
  for (const index of table.indexes) {
    const isOwn = index.by !== 'create_index' && index.unique;
    const isDeclared = declared.indexes.some((wanted) => sameIndex(wanted, index));
    if (isOwn && !isDeclared && index.columns.every((name) => named(declared.columns, name)))
      found.push(['extra_unique', index.columns.join(', '), false]);
  }
  return found.map(([kind, column, breaks]) => ({
    table: table.name,
    kind,
    column,
    ...(breaks && { breaks }),
  }));
}

const WHY: Partial<Record<SchemaDrift['kind'], string>> = {
  missing: 'is declared, but cannot be added: the rows that exist would need a value for it',
  extra: 'is no longer declared, but every new row needs a value for it',
  type: 'is stored with a type that refuses values of the declared one, or keeps them in another form',
  foreign_key: 'has a foreign key that is no longer declared',
  unique: 'is declared unique, but rows repeat a value',
};

/** Why writes would fail, if they would. */
export function breakage(drift: readonly SchemaDrift[]): string | undefined {
  const reasons = drift
    .filter(({ breaks }) => breaks)
    .map(({ table, column, kind }) => `${table}.${column} ${WHY[kind]}`);
  if (reasons.length === 0) return undefined;
  return `schema drift would break writes: ${reasons.join('; ')}. Add a db.migration that brings the data to the declared shape`;
}
