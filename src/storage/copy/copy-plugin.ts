import { foreignKeyStatements, newReferences, tableStatements } from '../query/ddl.js';
import type { TableDefinition } from '../query/definition.js';
import { formatProblem, formatStatements } from '../query/format.js';
import { placed, type Place } from '../query/names.js';
import { searchTables } from '../query/search.js';
import { tablesOf } from '../sqlite/tables.js';
import { copyTable, type TableCopy } from './copy-table.js';

/** Makes a plugin's schema from its file: its tables with their indexes and foreign keys, `kv` and tasks. */
export async function copyPlugin(copy: TableCopy, place: Place): Promise<void> {
  const { from, to } = copy;
  const { plugin } = place;
  if (!tablesOf(from).includes('_format')) return;
  const version = from.prepare('SELECT version FROM _format').pluck().get();
  const problem = formatProblem(plugin, Number(version));
  if (problem) throw new Error(problem);

  const stored = from.prepare<[], string>('SELECT definition FROM _tables ORDER BY name').pluck();
  const tables = stored.all().map((json) => JSON.parse(json) as TableDefinition);
  const run = async (statements: readonly string[]): Promise<void> => {
    for (const sql of statements) await to.execute(sql);
  };
  await run([...formatStatements(place), ...tables.flatMap((one) => tableStatements(place, one))]);
  const records = ['_tables', '_kv'];
  if (tablesOf(from).includes('_state')) {
    await run([`DELETE FROM ${placed(place, '_state')}`]);
    records.push('_state');
  }
  if (tablesOf(from).includes('_tasks')) records.push('_tasks');
  for (const name of records) await copyTable(copy, name, placed(place, name), `${plugin}.${name}`);
  for (const { name } of tables) await copyTable(copy, name, placed(place, name));
  const indexes = tables.flatMap(searchTables);
  for (const { name, columns } of indexes) {
    await run([`TRUNCATE ${placed(place, name)}`]);
    const quietly = { ...copy, progress: () => undefined };
    await copyTable(quietly, name, placed(place, name), name, columns);
  }
  // Last, since rows may refer to later ones, and tables to each other.
  await run(foreignKeyStatements(place, newReferences(tables)));
  await run([...tables, ...indexes].map(({ name }) => `ANALYZE ${placed(place, name)}`));
}
