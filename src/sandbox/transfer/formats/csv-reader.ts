import type { DecimalMark } from '../../../protocol/plugin-data.js';
import type { LuaValue } from '../../lua/index.js';
import { fieldNamed, noSuchField } from '../collection.js';
import type { Collection, Field, FileRow } from '../collection.js';
import type { Notes } from '../notes.js';
import { atCell, badRow, position, quotedText, Refusal } from '../refusal.js';
import { CsvNumbers } from './csv-numbers.js';
import { openCsv, type CsvRecord } from './csv-records.js';
import { CsvValues } from './csv-values.js';

const TOTAL = /^(grand |sub)?totals?:?$/i;

/** Undefined for a column with no name, which spreadsheets add beside the data. */
type Header = readonly (Field | undefined)[];

export async function* readCsv(
  text: AsyncGenerator<string, void>,
  collection: Collection,
  decimal: DecimalMark | undefined,
  notes: Notes,
): AsyncGenerator<FileRow> {
  const { delimiter, records } = await openCsv(text);
  const numbers = new CsvNumbers(decimal, delimiter === ',');
  let layout: { header: Header; reader: CsvValues } | undefined;
  for await (const record of records) {
    const { number, cells } = record;
    if (layout) {
      if (TOTAL.test(cells[0]?.text ?? ''))
        notes.add('total', () => `${position(number)} looks like a total, and is taken as a row`);
      yield readRow(record, layout.header, layout.reader);
    } else {
      const quotesAll = cells.every(({ quoted }) => quoted);
      const reader = new CsvValues(numbers, notes, quotesAll);
      layout = { header: readHeader(record, collection), reader };
    }
  }
  if (!layout)
    throw new Refusal('invalid', 'the file is empty; its first row must name the columns');
}

function readHeader({ number, cells }: CsvRecord, collection: Collection): Header {
  const header: (Field | undefined)[] = [];
  for (const [at, { text }] of cells.entries()) {
    const name = text.replace(/\p{Cf}/gu, '').trim();
    const field = fieldNamed(collection, name.replace(/\s+/g, '_'));
    if (name !== '' && !field) {
      const problem = `${quotedText(name)} ${noSuchField(collection)}`;
      throw badRow(number, `${problem}; the first row must name the columns`, String(at + 1));
    }
    if (field && header.includes(field)) throw badRow(number, 'it is named twice', field.name);
    header.push(field);
  }
  return header;
}

function readRow({ number, cells }: CsvRecord, header: Header, reader: CsvValues): FileRow {
  const stray = cells.findIndex(({ text }, at) => !header[at] && text.trim() !== '');
  if (stray >= 0)
    throw badRow(
      number,
      `${quotedText(cells[stray]?.text ?? '')} is under no heading; a cell that holds the delimiter needs quotes`,
      String(stray + 1),
    );
  const values = new Map<Field, LuaValue>();
  for (const [at, field] of header.entries()) {
    if (!field) continue;
    const cell = cells[at];
    if (!cell)
      throw badRow(number, 'the row ends before it; an empty cell needs its delimiter', field.name);
    const value = atCell(number, field.name, () => reader.read(field, cell, number));
    if (value !== undefined) values.set(field, value);
  }
  return { number, values };
}
