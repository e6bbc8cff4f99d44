import type { Namespace } from '../../binding/definition.js';
import type { Args, Options } from '../../boundary/args.js';
import { shown } from '../../boundary/shown.js';
import type { Call } from '../../call/call.js';
import { ANYWHERE } from '../../call/phase.js';
import type { Cell } from '../../library/csv.js';
import {
  breathe,
  display,
  isTable,
  LuaError,
  newList,
  NULL,
  tableFactory,
  toBytes,
  toText,
  typeName,
  type HostResult,
  type LuaValue,
  type Step,
} from '../../lua/index.js';
import { bounded, bytesAt, library, result, roomFor } from './library.js';

const MAX_INPUT_MIB = 8;
const MAX_COLUMNS = 16_384;
const CELL_BYTES = 24;
const BATCH_CELLS = 2048;

function delimiterIn(options: Options): string | undefined {
  if (!options.has('delimiter')) return undefined;
  const delimiter = options.string('delimiter');
  if (/^[\t !#-~]$/.test(delimiter)) return delimiter;
  throw options.error(`the delimiter must be one character such as ";", got ${shown(delimiter)}`);
}

function* decode(call: Call, args: Args): Step<HostResult> {
  const options = args.options(1).only('header', 'skip', 'trim', 'delimiter', 'encoding');
  const { decode, isEncoding } = library('csv');
  const encoding = options.has('encoding') ? options.string('encoding') : undefined;
  if (encoding !== undefined && !isEncoding(encoding))
    throw args.error(`${shown(encoding)} is not an encoding; use one such as windows-1252`);
  const reading = {
    header: options.flag('header'),
    skip: options.whole('skip', [0, 1000], 0),
    trim: options.flag('trim'),
    delimiter: delimiterIn(options),
    encoding,
  };
  args.string(0);
  let found: ReturnType<typeof decode>;
  try {
    const file = Buffer.from(bytesAt(call, args, 0, 4, MAX_INPUT_MIB), 'latin1');
    found = bounded(call, args, file.length, (room) => decode(file, reading, room));
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    return [undefined, toBytes(error.message.slice(`${args.caller}: `.length))];
  }
  const names = found.names?.map(toBytes);
  const named = names?.filter((name) => name !== '');
  const newRow = named ? tableFactory(named) : newList;
  const rows = newList([]);
  for (const cells of found.rows) {
    const kept = names ? cells.filter((_, at) => names[at]) : cells;
    rows.set(rows.length() + 1, newRow(kept.map(toBytes)));
    yield* breathe();
  }
  return reading.header ? [rows, newList(named ?? [])] : rows;
}

function* encode(call: Call, args: Args): Step<string> {
  const options = args.options(1).only('columns', 'header', 'delimiter', 'bom');
  const [rows, delimiter, room] = [args.table(0), delimiterIn(options) ?? ',', roomFor(call, args)];
  const columns = options.has('columns')
    ? options.list('columns', MAX_COLUMNS).map((list, at) => list.string(at))
    : undefined;
  const cell = (value: LuaValue, row: number): Cell => {
    room.take(CELL_BYTES + (typeof value === 'string' ? value.length * 8 : 0));
    if (value === undefined || value === NULL) return null;
    if (typeof value === 'string') return toText(value);
    if (typeof value === 'number' || typeof value === 'boolean') return { plain: display(value) };
    throw args.error(
      `row ${row} holds a ${typeName(value)}; a cell is a string, a number, a boolean or nil`,
    );
  };
  const valuesOf = (row: LuaValue, number: number): LuaValue[] => {
    if (!isTable(row)) throw args.error(`row ${number} must be a table, got ${typeName(row)}`);
    if (row.length() > MAX_COLUMNS)
      throw args.error(`row ${number} has more than ${MAX_COLUMNS} cells`);
    if (columns && row.length() === 0) return columns.map((name) => row.get(name));
    if (row.fields.some((value) => value !== undefined))
      throw args.error(`row ${number} is not a list; name its fields in the option columns`);
    return row.items;
  };

  const hasHeader = !options.has('header') || options.flag('header');
  let batch = columns && hasHeader ? [columns.map((name) => cell(name, 0))] : [];
  let [written, cells] = [options.flag('bom') ? '\ufeff' : '', 0];
  for (let number = 1; number <= rows.length(); number++) {
    const values = valuesOf(rows.get(number), number);
    room.take(CELL_BYTES);
    batch.push(Array.from(values, (value) => cell(value, number)));
    if ((cells += values.length + 1) < BATCH_CELLS) continue;
    written += library('csv').encode(batch, delimiter);
    [batch, cells] = [[], 0];
    yield* breathe();
  }
  return result(call, written + library('csv').encode(batch, delimiter));
}

export const csv: Namespace = {
  name: 'csv',
  added: true,
  help: '[Reads and writes CSV](text.md#csv) for spreadsheets.',
  functions: {
    decode: {
      params: { s: 'string', 'options?': 'csv.DecodeOptions' },
      returns: 'table[]|nil, string[]|string|nil',
      phases: ANYWHERE,
      help: `The rows of up to ${MAX_INPUT_MIB} MiB of CSV, without the blank ones. Every cell is a string, and loses the apostrophe that \`csv.encode\` puts before a formula. A file that cannot be read gives nil and a message that names the row.`,
      example:
        'csv.decode("name;city\\nAda;London", { header = true })[1] --> { name = "Ada", city = "London" }',
      run: decode,
    },
    encode: {
      params: { rows: 'table[]', 'options?': 'csv.EncodeOptions' },
      returns: 'string',
      phases: ANYWHERE,
      help: 'Writes rows that are lists, or that have the fields in `columns`. A string that a spreadsheet would run as a formula gets an apostrophe, which keeps it text. So does a formula within one, after a line break or what another dialect splits on. Bytes that are not UTF-8 become U+FFFD.',
      example: `csv.encode({ { "Ada", "=1+1", -2 } }) --> "Ada,'=1+1,-2\\r\\n"`,
      run: encode,
    },
  },
  shapes: {
    'csv.DecodeOptions': {
      help: 'Options of `csv.decode`.',
      fields: {
        'header?': [
          'boolean',
          'The first row names the columns. Each row is then keyed by those names, and the second result lists them.',
        ],
        'delimiter?': [
          'string',
          'Omitted: a comma, semicolon or tab, whichever the first 20 lines show.',
        ],
        'skip?': ['integer', 'Rows to pass over at the start, such as a title. Blank ones count.'],
        'trim?': ['boolean', 'Drops the spaces around each cell, except inside quotes.'],
        'encoding?': [
          'string',
          'Such as `"windows-1252"` or `"shift_jis"`. Without it, a file that is not UTF-8, UTF-16 or UTF-32 is refused.',
        ],
      },
    },
    'csv.EncodeOptions': {
      help: 'Options of `csv.encode`.',
      fields: {
        'columns?': ['string[]', 'The fields to write, in order. Their names are the first row.'],
        'header?': ['boolean', 'False leaves out that row.'],
        'delimiter?': ['string', 'A comma if omitted.'],
        'bom?': [
          'boolean',
          'Starts with a byte-order mark, without which Excel does not read UTF-8.',
        ],
      },
    },
  },
};
