// Brings a stored table up to its declaration, by adding to it and never by taking away.
import type { SchemaDrift } from '../../protocol/registrations.js';
import {
  foreignKeyStatements,
  newReferences,
  tableStatements,
  type Reference,
} from '../../storage/query/ddl.js';
import {
  named,
  sameName,
  STORED_AS,
  type TableDefinition,
} from '../../storage/query/definition.js';
import { placed } from '../../storage/query/names.js';
import type { Step } from '../lua/index.js';
import type { DataCall } from './data-call.js';
import { MAX_COLUMNS, MAX_INDEXES, type Declaration, type WantedIndex } from './declaration.js';
import { DataError } from '../../storage/lane/errors.js';

const MAX_TABLES = 200;

function withIndex(
  table: TableDefinition,
  wanted: WantedIndex,
  all: readonly TableDefinition[],
): TableDefinition {
  const columns = wanted.columns.flatMap((name) => named(table.columns, name)?.name ?? []);
  const served = table.indexes.some(
    (index) => index.columns.join() === columns.join() && (index.unique || !wanted.unique),
  );
  if (served || columns.length < wanted.columns.length) return table;
  const taken = [table, ...all].flatMap(({ indexes }) => indexes);
  const base = `idx_${table.name}_${columns.join('_')}`;
  let name = base;
  for (let suffix = 2; named(taken, name); suffix++) name = `${base}_${suffix}`;
  return { ...table, indexes: [...table.indexes, { name, columns, unique: wanted.unique }] };
}

/** The stored table with all of the declaration that can be added to it. */
function grown(all: readonly TableDefinition[], declared: Declaration): TableDefinition {
  const before = named(all, declared.name);
  let table: TableDefinition = before ?? { ...declared, indexes: [] };
  for (const column of declared.columns) {
    const foreignKeys = declared.foreignKeys.filter((key) => key.column === column.name);
    // The rows already there need a value for it, and one that no foreign key can fault.
    const fits = column.default === undefined ? !column.notNull : foreignKeys.length === 0;
    if (!fits || named(table.columns, column.name)) continue;
    table = {
      ...table,
      columns: [...table.columns, column],
      foreignKeys: [...table.foreignKeys, ...foreignKeys],
    };
  }
  return declared.indexes.reduce((result, index) => withIndex(result, index, all), table);
}

function driftOf(table: TableDefinition, declared: Declaration): SchemaDrift[] {
  const drift: SchemaDrift[] = [];
  for (const { name, type } of declared.columns) {
    const stored = named(table.columns, name);
    if (stored?.type === type) continue;
    drift.push({ table: table.name, kind: stored ? 'type' : 'missing', column: name });
  }
  for (const { name } of table.columns) {
    if (!named(declared.columns, name))
      drift.push({ table: table.name, kind: 'extra', column: name });
  }
  return drift;
}

/** SQLite would accept a bad reference now and fail every write later. */
function checkReference({ from, key, to }: Reference): void {
  const [column, target] = [named(from.columns, key.column), named(to.columns, key.refColumn)];
  const what = `foreign key ${key.column} of ${from.name} refers to ${to.name}.${key.refColumn}`;
  if (!column || !target) throw new DataError(`${what}, which does not exist`);
  const unique = to.indexes.some((index) => index.unique && index.columns.join() === target.name);
  if (!unique && target.name !== 'id') throw new DataError(`${what}, which is not unique`);
  const bothReal = (column.type === 'real') === (target.type === 'real');
  if (STORED_AS[column.type] !== STORED_AS[target.type] || !bothReal) {
    throw new DataError(`${what}, which is ${target.type} and not ${column.type}`);
  }
}

function checkLimits(all: readonly TableDefinition[], table: TableDefinition): void {
  if (all.length > MAX_TABLES) throw new DataError(`a plugin may have ${MAX_TABLES} tables`);
  if (table.columns.length > MAX_COLUMNS) {
    throw new DataError(`a table may have ${MAX_COLUMNS} columns, counting those left as drift`);
  }
  if (table.indexes.length > MAX_INDEXES) {
    throw new DataError(`a table may have ${MAX_INDEXES} indexes`);
  }
}

/**
 * Stores what `change` makes of the current tables. When that is one of them as it is, which is
 * so on every lane start, no lock is taken.
 */
function* alter(
  call: DataCall,
  change: (all: readonly TableDefinition[]) => TableDefinition,
): Step<TableDefinition> {
  const session = call.data;
  const { place } = session.store;
  const known = (yield* session.currentCatalog(call)).definitions;
  const planned = change(known);
  if (known.includes(planned)) return planned;

  return yield* session.atomically(call, function* () {
    const before = (yield* session.currentCatalog(call, true)).definitions;
    const table = change(before);
    const all = [...before.filter(({ name }) => !sameName(name, table.name)), table];
    checkLimits(all, table);
    const references = newReferences(all, before);
    references.forEach(checkReference);
    const statements = [
      ...tableStatements(place, table, named(before, table.name)),
      ...foreignKeyStatements(place, references),
    ];
    for (const sql of statements) yield* session.run(call, { sql, params: [], heavy: true });
    yield* session.run(call, {
      sql:
        `INSERT INTO ${placed(place, '_tables')} (name, definition) VALUES (?, ?) ` +
        'ON CONFLICT (name) DO UPDATE SET definition = excluded.definition',
      params: [table.name, JSON.stringify(table)],
    });
    return table;
  });
}

export function* defineTable(call: DataCall, declared: Declaration): Step<void> {
  const table = yield* alter(call, (all) => grown(all, declared));
  call.data.store.driftByTable.set(table.name, driftOf(table, declared));
}

export function* createIndex(
  call: DataCall,
  fullName: string,
  wanted: (table: TableDefinition) => WantedIndex,
): Step<void> {
  yield* alter(call, (all) => {
    const table = named(all, fullName);
    if (!table) throw new DataError(`no such table: ${fullName}`);
    return withIndex(table, wanted(table), all);
  });
}
