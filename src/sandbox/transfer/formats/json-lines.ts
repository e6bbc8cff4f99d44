// JSON Lines: each row is one object, on a line of its own.
import type { Cell } from '../../../storage/lane/driver.js';
import type { LuaValue } from '../../lua/index.js';
import { allDigits } from '../../data/numerals.js';
import { fieldNamed, noSuchField } from '../collection.js';
import type { Collection, Field, FileRow } from '../collection.js';
import { atCell, badRow, quotedText } from '../refusal.js';
import { MAX_ROW_LENGTH, MAX_ROW_MB } from '../spool.js';
import { fromJsonValue, toJsonValue } from './json-values.js';

const WHOLE_TYPES: readonly Field['type'][] = ['integer', 'bigint', 'boolean'];

export function jsonLines(fields: readonly Field[], rows: readonly (readonly Cell[])[]): string {
  const labels = fields.map(({ name }) => `${JSON.stringify(name)}:`);
  const line = (cells: readonly Cell[]): string => {
    const members = fields.map((field, at) => {
      const value = toJsonValue(field, cells[at] ?? null);
      return labels[at] + (typeof value === 'number' ? allDigits(value) : JSON.stringify(value));
    });
    return `{${members.join(',')}}\n`;
  };
  return rows.map(line).join('');
}

export async function* readJsonLines(
  text: AsyncIterable<string>,
  collection: Collection,
): AsyncGenerator<FileRow> {
  const exact = new Map(collection.fields.map((field) => [field.name, field]));
  for await (const [number, line] of linesOf(text)) {
    if (line === '') continue;
    const values = new Map<Field, LuaValue>();
    let written: Record<string, unknown> | undefined;
    for (const [name, data] of Object.entries(parseRow(number, line))) {
      const field = exact.get(name) ?? fieldNamed(collection, name);
      if (!field) throw badRow(number, `${quotedText(name)} ${noSuchField(collection)}`);
      if (values.has(field)) throw badRow(number, 'it is given twice', field.name);
      const isLong =
        WHOLE_TYPES.includes(field.type) && Number.isInteger(data) && !Number.isSafeInteger(data);
      const given: unknown = isLong ? (written ??= numbersAsText(line))[name] : data;
      values.set(
        field,
        atCell(number, field.name, () => fromJsonValue(field, given)),
      );
    }
    yield { number, values };
  }
}

/** Trimmed, which also takes off a CR, and the byte-order marks of files that were joined. */
export async function* linesOf(text: AsyncIterable<string>): AsyncGenerator<[number, string]> {
  let number = 1;
  let open = '';
  for await (const chunk of text) {
    for (const [at, part] of chunk.split('\n').entries()) {
      if (at > 0) {
        yield [number++, open.trim()];
        open = '';
      }
      open += part;
      if (open.length > MAX_ROW_LENGTH) throw badRow(number, `it is over ${MAX_ROW_MB} MiB long`);
    }
  }
  yield [number, open.trim()];
}

/** A valid row with its numbers as they are written, since `JSON.parse` rounds long ones. */
function numbersAsText(line: string): Record<string, unknown> {
  let inText = false;
  const quoted = line.replace(/\\.|"|-?\d[\d.e+-]*/gi, (token) => {
    if (token === '"') inText = !inText;
    return inText || token === '"' ? token : `"${token}"`;
  });
  return JSON.parse(quoted) as Record<string, unknown>;
}

function parseRow(number: number, line: string): object {
  if (!line.startsWith('{'))
    throw badRow(
      number,
      `JSON Lines has one {...} on each line, but this is ${quotedText(line)}; for CSV, set the format to csv`,
    );
  try {
    return JSON.parse(line) as object;
  } catch (error) {
    const hint = line.endsWith('}')
      ? ''
      : '; a row must end on its line, so is the file cut short?';
    throw badRow(number, `it is not valid JSON (${(error as Error).message})${hint}`);
  }
}
