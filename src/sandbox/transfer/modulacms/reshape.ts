// Foreign keys are lifted while rows are written, since rows may refer to later ones, and tables to
// each other. So no delete rule fires either.
import { plain } from '../../../storage/lane/driver.js';
import {
  foreignKeyStatements,
  newReferences,
  tableStatements,
} from '../../../storage/query/ddl.js';
import { named, type TableDefinition } from '../../../storage/query/definition.js';
import { placed, tablePrefix } from '../../../storage/query/names.js';
import { reshapeStatements } from '../../../storage/query/reshape.js';
import { MAX_TABLES, recordStatement } from '../../data/schema/edit.js';
import type { Connection } from '../connection.js';
import { quotedText, Refusal } from '../refusal.js';
import { rowCount, type Report } from './findings.js';
import type { FittedTable } from './fit-table.js';

const keyless = (table: TableDefinition): TableDefinition => ({ ...table, foreignKeys: [] });

async function run(db: Connection, statements: readonly string[]): Promise<void> {
  for (const sql of statements) await db.run({ sql, params: [], reshapes: true });
}

/** Lifts every foreign key of the plugin, and adds the tables and columns that only the source has. */
export async function makeRoom(db: Connection, tables: readonly FittedTable[]): Promise<void> {
  const { place, definitions } = db;
  const fitted = tables.map(({ after }) => after);
  const all = [...definitions.filter(({ name }) => !named(fitted, name)), ...fitted];
  if (all.length > MAX_TABLES)
    throw new Refusal('conflict', `a plugin may have ${MAX_TABLES} tables`);
  for (const table of all) {
    const before = named(definitions, table.name);
    await run(
      db,
      before
        ? reshapeStatements(place, before, keyless(table), all)
        : tableStatements(place, table),
    );
    if (before?.columns.length !== table.columns.length)
      await db.run(recordStatement(place, table));
  }
  db.definitions = all;
}

/** Puts the foreign keys back, and notes the rows that break one. ModulaCMS may never have had it. */
export async function restoreKeys(db: Connection, { notes }: Report): Promise<void> {
  const { place, definitions: all } = db;
  const references = newReferences(all);
  await run(db, [
    ...all.flatMap((table) => reshapeStatements(place, keyless(table), table, all)),
    ...foreignKeyStatements(place, references),
  ]);
  const { quote } = place.spelling.names;
  for (const { from, key, to } of references) {
    const column = `t.${quote(key.column)}`;
    const target = `p.${quote(named(to.columns, key.refColumn)?.name ?? key.refColumn)}`;
    const [[count, first] = []] = await db.rows(
      plain(
        `SELECT count(*), min(t."id") FROM ${placed(place, from.name)} AS t WHERE ${column} IS NOT NULL ` +
          `AND NOT EXISTS (SELECT 1 FROM ${placed(place, to.name)} AS p WHERE ${target} = ${column})`,
      ),
    );
    if (Number(count) > 0)
      notes.add(
        `${from.name}.${key.column} refers to no row of ${to.name.slice(tablePrefix(place.plugin).length)} in ${rowCount(Number(count))}, ` +
          `such as id ${quotedText(String(first))}. They are kept as they are.`,
      );
  }
}
