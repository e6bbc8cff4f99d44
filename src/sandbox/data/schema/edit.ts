import { plain, type Cell, type Statement } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import {
  foreignKeyStatements,
  newReferences,
  tableStatements,
  type Reference,
} from '../../../storage/query/ddl.js';
import {
  named,
  sameName,
  sameSearch,
  type TableDefinition,
} from '../../../storage/query/definition.js';
import { placed, tablePrefix, type Place } from '../../../storage/query/names.js';
import { reshapeStatements } from '../../../storage/query/reshape.js';
import { shown } from '../../boundary/shown.js';
import type { Step } from '../../lua/index.js';
import type { DataCall } from '../data-call.js';
import { indexQueued } from '../search/upkeep.js';
import { fromStoredText } from '../stored-text.js';
import { storedAlike } from '../table.js';
import { MAX_COLUMNS, MAX_INDEXES } from './declaration.js';
import { differences } from './words.js';

export const MAX_TABLES = 200;

/** SQLite would accept a bad reference now and fail every write later. */
export function checkReference({ from, key, to }: Reference): void {
  const [column, target] = [named(from.columns, key.column), named(to.columns, key.refColumn)];
  const what = `foreign key ${key.column} of ${from.name} refers to ${to.name}.${key.refColumn}`;
  if (!column || !target) throw new DataError(`${what}, which does not exist`);
  const unique = to.indexes.some((index) => index.unique && index.columns.join() === target.name);
  if (!unique && target.name !== 'id') throw new DataError(`${what}, which is not unique`);
  const bothReal = (column.type === 'real') === (target.type === 'real');
  if (!storedAlike(column, target) || !bothReal) {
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

export function recordStatement(place: Place, table: TableDefinition): Statement {
  return {
    sql:
      `INSERT INTO ${placed(place, '_tables')} (name, definition) VALUES (?, ?) ` +
      'ON CONFLICT (name) DO UPDATE SET definition = excluded.definition',
    params: [table.name, JSON.stringify(table)],
  };
}

/** A row, as an error names it. */
export function rowNamed(id: Cell | undefined): string {
  return `the row with id ${shown(fromStoredText(String(id)))}`;
}

/** One all-or-nothing change to a plugin's tables, which keeps `_tables` in step with them. */
export class SchemaEdit {
  readonly place: Place;
  readonly #words: string[] = [];

  private constructor(
    readonly call: DataCall,
    public all: readonly TableDefinition[],
  ) {
    this.place = call.data.store.place;
  }

  static *make<T>(call: DataCall, work: (edit: SchemaEdit) => Step<T>): Step<T> {
    const session = call.data;
    return yield* session.atomically(call, function* () {
      const edit = new SchemaEdit(call, (yield* session.currentCatalog(call, true)).definitions);
      const result = yield* work(edit);
      session.load?.changes.push(...edit.#words);
      return result;
    });
  }

  /** By the plugin's own name for it. */
  table(name: string): TableDefinition {
    const table = named(this.all, tablePrefix(this.place.plugin) + name);
    if (table) return table;
    throw new DataError(`no such table: ${shown(name)}; make it with db.define_table`);
  }

  shortName(fullName: string): string {
    return fullName.slice(tablePrefix(this.place.plugin).length);
  }

  quote(name: string): string {
    return this.place.spelling.names.quote(name);
  }

  /** Notes a change for the review. */
  say(table: string, words: string): void {
    this.#words.push(`${this.shortName(table)}: ${words}`);
  }

  /** Notes all that became of a table since it was `before`. */
  sayDifferences(before: TableDefinition | undefined, after: TableDefinition): void {
    for (const words of differences(before, after)) this.say(after.name, words);
  }

  *run(statements: readonly string[]): Step<void> {
    for (const sql of statements)
      yield* this.call.data.run(this.call, { sql, params: [], heavy: true, reshapes: true });
  }

  /** Makes the table, or changes the stored one into it, within what `reshapeStatements` can do. */
  *store(table: TableDefinition): Step<void> {
    const before = named(this.all, table.name);
    if (JSON.stringify(before) === JSON.stringify(table)) return;
    const all = this.#with(table);
    checkLimits(all, table);
    const references = newReferences(all, this.all);
    references.forEach(checkReference);
    yield* this.run([
      ...(before
        ? reshapeStatements(this.place, before, table, all)
        : tableStatements(this.place, table)),
      ...foreignKeyStatements(this.place, references),
    ]);
    yield* this.record(table);
    if (before && !sameSearch(before.search, table.search)) yield* indexQueued(this.call, table);
  }

  /** Records what other statements have made of a table. */
  *record(table: TableDefinition): Step<void> {
    yield* this.call.data.run(this.call, recordStatement(this.place, table));
    this.all = this.#with(table);
  }

  *forget(table: TableDefinition): Step<void> {
    const sql = `DELETE FROM ${placed(this.place, '_tables')} WHERE name = ?`;
    yield* this.call.data.run(this.call, { sql, params: [table.name] });
    this.all = this.all.filter(({ name }) => name !== table.name);
  }

  /** Names the first row that meets `condition`, in which the table is `t`. */
  *findRow(table: TableDefinition, condition: string): Step<string | undefined> {
    const from = `${placed(this.place, table.name)} AS t`;
    return yield* this.#named(`SELECT min(t."id") FROM ${from} WHERE ${condition}`);
  }

  /** Names a row that agrees with another in all of these columns. */
  *findRepeat(table: TableDefinition, columns: readonly string[]): Step<string | undefined> {
    const list = columns.map((name) => this.quote(name));
    const filled = list.map((name) => `${name} IS NOT NULL`).join(' AND ');
    const groups = list.length > 0 ? `WHERE ${filled} GROUP BY ${list.join(', ')}` : '';
    return yield* this.#named(
      `SELECT max("id") FROM ${placed(this.place, table.name)} ${groups} ` +
        'HAVING count(*) > 1 ORDER BY 1 LIMIT 1',
    );
  }

  *#named(sql: string): Step<string | undefined> {
    const [row] = yield* this.call.data.rows(this.call, { ...plain(sql), heavy: true });
    return typeof row?.[0] === 'string' ? rowNamed(row[0]) : undefined;
  }

  #with(table: TableDefinition): TableDefinition[] {
    return [...this.all.filter(({ name }) => !sameName(name, table.name)), table];
  }
}
