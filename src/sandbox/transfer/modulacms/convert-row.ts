// ModulaCMS stores a value whatever the type of its column. Here the type holds.
import type { IncomingColumn } from '../../../protocol/modulacms-import.js';
import type { Cell } from '../../../storage/lane/driver.js';
import { DataError } from '../../../storage/lane/errors.js';
import { STORED_AS, type ColumnDefinition } from '../../../storage/query/definition.js';
import { RowValues } from '../../data/query/row-values.js';
import { storedCell } from '../../data/values.js';
import { UNMETERED } from '../connection.js';
import { fromJsonValue } from '../formats/json-values.js';
import { quotedText } from '../refusal.js';
import type { Report } from './findings.js';
import { RELAX, type FittedTable } from './fit-table.js';

/** How SQLite writes a whole, very large or very small double as text. Lua writes none of them so. */
const POINTED = /^-?((0|[1-9]\d{0,16})\.0|[1-9]\.\d{1,16}e[+-]\d{2,3})$/;

/** It leaves out the columns that take their default, and those for which it reports an obstacle. */
export function convertRow(
  fitted: FittedTable,
  data: readonly unknown[],
  report: Report,
): RowValues {
  const { incoming, targets, collection } = fitted;
  const row = new RowValues(collection.table, UNMETERED);
  const id = (): string => `id ${shown(data[targets.findIndex((one) => one?.name === 'id')])}`;
  for (const [at, column] of incoming.columns.entries()) {
    const target = targets[at];
    if (!target) continue;
    const value = data[at];
    const tell: Tell = (to, kind, words) => {
      const name = `${incoming.source}.${column.name}`;
      const example = (): string => (value === null ? id() : `${shown(value)} at ${id()}`);
      report[to].addRow(`${kind} ${name}`, example, (rows) => words(rows, name));
    };
    const cell = required(target, cellOf(column, target, value, tell), tell);
    if (cell === undefined) continue;
    row.columns.push(collection.table.column(target.name));
    row.cells.push(cell);
  }
  return row;
}

/** Counts this cell toward the finding of that `kind` about its column. */
type Tell = (
  to: keyof Report,
  kind: string,
  words: (rows: string, column: string) => string,
) => void;

function cellOf(
  { points, drop_unfit: drops }: IncomingColumn,
  { name, type }: ColumnDefinition,
  given: unknown,
  tell: Tell,
): Cell | undefined {
  const form = STORED_AS[type];
  const isPointed = form === 'text' && typeof given === 'string' && POINTED.test(given);
  if (isPointed && points === 'unknown') {
    tell(
      'obstacles',
      'point',
      (rows, column) =>
        `${column} has text that may have been a number in ${rows}. ModulaCMS stored the number 5 as "5.0", where a plugin now stores and looks for "5". ` +
        `If the plugin writes numbers there, pass --as-number ${column}. To keep the text as it is, pass --as-text ${column}`,
    );
    return undefined;
  }
  const converts = isPointed && points === 'number';
  try {
    const value = converts ? Number(given) : fromJsonValue({ type }, given);
    const cell = storedCell({ name, type, hosted: false }, value, UNMETERED);
    if (converts)
      tell('notes', 'point', (rows, column) => `${column}: text was read as a number in ${rows}.`);
    else if (form === 'number' && type !== 'bigint' && isWord(given, cell))
      tell(
        'notes',
        'word',
        (rows, column) =>
          `${column}: text became a number, or NULL where it was empty, in ${rows}.`,
      );
    return cell;
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    const start = (rows: string, column: string): string =>
      `${column} has a value that a column of the type ${type} cannot hold in ${rows}.`;
    tell(drops ? 'notes' : 'obstacles', 'unfit', (rows, column) =>
      drops
        ? `${start(rows, column)} Those values are left out.`
        : `${start(rows, column)} Correct those values in the source, or leave them out with --drop-unfit ${column}`,
    );
    return drops ? null : undefined;
  }
}

/** Digits only stand in for a number too long for JSON. */
function isWord(given: unknown, cell: Cell): boolean {
  return typeof given === 'string' && !(typeof cell === 'number' && Math.abs(cell) >= 2 ** 53);
}

function required(column: ColumnDefinition, cell: Cell | undefined, tell: Tell): Cell | undefined {
  if (cell !== null || !column.notNull) return cell;
  const start = (rows: string, name: string): string =>
    `${name} needs a value here, and has none in ${rows}.`;
  if (column.default === undefined)
    tell('obstacles', 'null', (rows, name) => `${start(rows, name)} ${RELAX}`);
  else tell('notes', 'null', (rows, name) => `${start(rows, name)} They get the default.`);
  return undefined;
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quotedText(value);
  return typeof value === 'object' && value !== null ? 'bytes' : String(value);
}
