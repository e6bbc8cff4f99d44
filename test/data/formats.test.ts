// How the text of a file becomes values. None of it depends on the database.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode, encode } from '../../src/sandbox/library/csv.js';
import { guarded, unguarded } from '../../src/sandbox/library/csv/marks.js';
import { CsvNumbers } from '../../src/sandbox/transfer/formats/csv-numbers.js';
import { readCsv } from '../../src/sandbox/transfer/formats/csv-reader.js';
import { csvLines } from '../../src/sandbox/transfer/formats/csv-writer.js';
import { decodeFile } from '../../src/sandbox/transfer/formats/encoding.js';
import { readJsonLines } from '../../src/sandbox/transfer/formats/json-lines.js';
import { Notes } from '../../src/sandbox/transfer/notes.js';
import { NULL, toText } from '../../src/sandbox/lua/index.js';

const field = (name, type) => ({ name, type, not_null: false, filled: false });
const ITEMS = { name: 'items', fields: [field('title', 'text'), field('unit_price', 'real')] };

async function read(file, options = {}) {
  const notes = new Notes();
  const chunks = async function* () {
    const bytes = Buffer.from(file);
    for (let at = 0; at < bytes.length; at += 1024) yield bytes.subarray(at, at + 1024);
  };
  const text = decodeFile(chunks, { format: 'csv', ...options }, notes);
  const rows = [];
  try {
    const source = options.format
      ? readJsonLines(text, ITEMS)
      : readCsv(text, ITEMS, options.decimal, notes);
    for await (const { values } of source)
      rows.push(
        [...values.values()].map((value) =>
          value === NULL ? null : typeof value === 'string' ? toText(value) : value,
        ),
      );
  } catch (error) {
    return `${error.where}: ${error.message}`;
  }
  return { rows, notes: notes.all };
}

const PLAIN = 'title,unit_price\n"Café, ""x""",1.5\n"",\n';
const latin1 = (text) => Buffer.from(text, 'latin1');

test.each([
  ['plain', PLAIN],
  ['a byte-order mark and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
  [
    'UTF-16 with tabs',
    Buffer.from('\ufefftitle\tunit_price\r\n"Café, ""x"""\t1,5\r\n""\t\r\n', 'utf16le'),
  ],
  ['UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le').swap16()],
  ['sep= and a loose header', 'sep=;\n\n TITLE ; Unit Price;\n;;\n"Café, ""x"""; 1,50 ;\n\n"";;'],
])('CSV is read the same with %s', async (_, file) => {
  const { rows, notes } = await read(file);
  expect([rows[0], notes]).toEqual([['Café, "x"', 1.5], []]);
});

test('empty text is told from NULL by its quotes', async () => {
  const file = 'unit_price,title\r\n"1",""\r\n2,\r\n,"😀""\r\n"\r\n';
  expect((await read(file)).rows).toEqual([
    [1, ''],
    [2, null],
    [null, '😀"\r\n'],
  ]);
});

test('a file that quotes everything has no empty text, and a total is pointed out', async () => {
  expect(await read('"title"\t"unit_price"\n""\t"1"\n"Total"\t"1"')).toEqual({
    rows: [
      [null, 1],
      ['Total', 1],
    ],
    notes: [
      expect.stringContaining('is read as NULL'),
      expect.stringContaining('row 3 looks like a total'),
    ],
  });
});

test('what was assumed or looks unintended is noted', async () => {
  expect(await read(latin1('title\nM\xfcller \x80\n a\n b\n'))).toEqual({
    rows: [['Müller €'], [' a'], [' b']],
    notes: [
      expect.stringMatching(/Windows-1252.*"Müller"/),
      'row 3, column title: " a" is kept with the spaces around it (and 1 more)',
    ],
  });
  expect(await read(latin1('title\n\xb3\n'), { encoding: 'windows-1250' })).toEqual({
    rows: [['ł']],
    notes: [],
  });
});

test.each([
  ['title;unit_price\n\na;1.234', 'row 3, column unit_price: "1.234" could be 1.234 or 1234'],
  [
    'title,unit_price\na,"1,5"\nb,1.234',
    'row 3, column unit_price: "1.234" reads as having a decimal point',
  ],
  ['title,unit_price\na,1,5', 'row 2, column 3: "5" is under no heading'],
  ['title,unit_price\n"a\nb",1\nc', 'row 3, column unit_price: the row ends before it'],
  ['title,unit_price\na,1\n"b', 'row 3, column 1: a quote opens here and never closes'],
  [`title\n${','.repeat(100_000)}`, 'row 2: it has more than 16384 cells'],
  ['titel\na', 'row 1, column 1: "titel" is not a column of items'],
  ['title,Title\na,b', 'row 1, column title: it is named twice'],
  [latin1('title\n\xcf\xf0\xe8\xe2\xe5\xf2'), 'line 2: the file is neither UTF-8 nor Windows-1252'],
  [latin1('title\n\xe9\n\xc3\xa9'), 'line 3: the file is UTF-8 here but not everywhere'],
])('CSV that is unclear is refused: %#', async (file, error) => {
  expect(await read(file)).toContain(error);
});

test.each([
  ['{"title":"a"}\n\n{"title":"b', 'row 3: it is not valid JSON'],
  ['{"title":12345678901234567890}', 'row 1, column title: a number this long loses digits'],
  ['{"title":{"$base64":"?"}}', 'row 1, column title: "?" is not base64'],
  ['{"title":"\\ud800"}', 'row 1, column title: a \\u escape in it is only half'],
  [latin1('{}\n{"title":"\xe9"}'), 'line 2: the file is not valid utf-8'],
])('JSON Lines that would change is refused: %#', async (file, error) => {
  expect(await read(file, { format: 'jsonl' })).toContain(error);
});

test.each([
  ['1.234,5', undefined, 1234.5],
  ['1,234,567.5', undefined, 1234567.5],
  ['-1\u202f234,5', undefined, -1234.5],
  ['0,125', undefined, 0.125],
  ['1,5E+3', undefined, 1500],
  ['1.234', 'comma', 1234],
  ['1,234', 'comma', 1.234],
  ['01.02.2024', undefined, undefined],
])('%s with the decimal mark %s is %s', (text, mark, number) => {
  expect(new CsvNumbers(mark, false).read(text)).toBe(number);
});

test.each(['=1', '+1', '-1', '@a', '\t1', '\r1', ' =1', '\uff1d1', "'=1"])(
  '%j is no formula in CSV',
  (text) => {
    expect([guarded(text), unguarded(guarded(text))]).toEqual([`'${text}`, text]);
  },
);

test.each([
  ['a;=1+1', ',', "a;'=1+1"],
  ['a\t @b\r\n-c', ',', "a\t' @b\r\n'-c"],
  ['a;"=1"', ',', `a;'"=1"`],
  ["a;'=1", ',', "a;''=1"],
  ['[1,-2]', ',', '[1,-2]'],
  ['a,=1', ';', "a,'=1"],
  ["a;'b';c", ',', "a;'b';c"],
])('%j holds no formula in a file of %j', (text, delimiter, cell) => {
  expect([guarded(text, delimiter), unguarded(cell, delimiter)]).toEqual([cell, text]);
});

test('no text can continue a negative number that begins its line', () => {
  expect(encode([[{ plain: '-5' }, '1+A1', { plain: '2' }]], ',')).toBe('-5,"1+A1",2\r\n');
});

test('a spreadsheet that splits on another delimiter finds no formula, and the text comes back', () => {
  const text = fc.string({ unit: fc.constantFrom(...`a=-@;,\t\n\r"' `), maxLength: 8 });
  const rows = fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 3 });
  const room = { take: () => undefined };
  const formulas = (file, delimiter) =>
    [',', ';', '\t']
      .filter((other) => other !== delimiter)
      .flatMap((other) => file.split(new RegExp(`[${other}\r\n]`)))
      .filter((cell) => /^[" ]*[-=@]/.test(cell));
  const holds = fc.property(rows, fc.constantFrom(',', ';', '\t'), (pairs, delimiter) => {
    const given = pairs.map((pair) => ['id', ...pair]);
    const file = encode(given, delimiter);
    expect(formulas(file, delimiter)).toEqual([]);
    expect(decode(Buffer.from(file), { skip: 0, delimiter }, room).rows).toEqual(given);
    const fields = [field('id', 'text'), field('text', 'text'), field('value', 'any')];
    const stored = given.map(([id, one, other]) => [id, one, JSON.stringify(other)]);
    const exported = csvLines(fields, stored);
    expect(formulas(exported, ',')).toEqual([]);
    expect(decode(Buffer.from(exported), { skip: 0, delimiter: ',' }, room).rows).toEqual(stored);
  });
  fc.assert(holds, { seed: 18, numRuns: 200 });
});
