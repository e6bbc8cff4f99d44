// One stored value. Whatever is not the value's own text is drawn as a stand-in.
import type { DataColumn, DataRows } from '../../../../admin/data-wire.js';
import { count, plural, type Content } from '../../kit/index.js';
import { hex, StoredText, textOfBytes, textOfJson } from './stored-text.js';

const BRIEF_CHARACTERS = 120;
/** Text as short as an id or a date stays on one line. */
const ONE_LINE = /^[!-~]{1,36}$/;
const SHOWN_BYTES = 256;

export interface Cell {
  readonly type: DataColumn['type'];
  /** As a page of rows has it. */
  readonly value: unknown;
  /** The size of all of it, when `value` is only its start. */
  readonly wholeBytes?: number;
  readonly overflowed?: boolean;
  /** `value` is the text of a key's JSON. */
  readonly unparsed?: boolean;
}

export function cellOf(page: DataRows, at: number, { name, type }: DataColumn): Cell {
  const isHere = ({ row, column }: { row: number; column: string }): boolean =>
    row === at && column === name;
  const wholeBytes = page.cut.find(isHere)?.bytes;
  return {
    type,
    value: page.rows[at]?.[name],
    wholeBytes,
    overflowed: page.overflowed.some(isHere),
    unparsed: wholeBytes !== undefined,
  };
}

export function bytesInWords(bytes: number): string {
  if (bytes < 10_000) return plural(bytes, 'byte');
  return bytes < 1e7 ? `${count(bytes / 1e3)} kB` : `${count(bytes / 1e6)} MB`;
}

function standIn(words: string): Content {
  return <span class="stand-in">{words}</span>;
}

/** `brief` fits it in a table. */
export function Value({ brief, ...cell }: Cell & { brief?: boolean }): Content {
  const { type, value, wholeBytes } = cell;
  if (cell.overflowed) return standIn('too large a number');
  const text = (whole: string): Content => (
    <Text
      text={whole}
      brief={brief}
      more={wholeBytes !== undefined}
      code={type === 'any' || type === 'json'}
    />
  );
  if (type === 'any')
    return text(
      textOfJson(cell.unparsed ? String(value) : JSON.stringify(value, null, brief ? 0 : 2)),
    );
  if (value === null) return standIn(type === 'expiry' ? 'never' : 'no value');
  if (type === 'boolean' && (value === 0 || value === 1)) return value === 1 ? 'Yes' : 'No';
  if (typeof value === 'number')
    return type === 'expiry' ? new Date(value).toISOString() : String(value);
  if (typeof value === 'string') return text(value);
  const bytes = atob((value as { $base64: string }).$base64);
  if (type !== 'blob') return text(textOfBytes(bytes));
  const size = standIn(bytesInWords(wholeBytes ?? bytes.length));
  if (brief) return size;
  const start = Array.from(bytes.slice(0, SHOWN_BYTES), (byte) => hex(byte.charCodeAt(0)));
  return (
    <>
      {size} <code>{start.join(' ')}</code> {bytes.length > SHOWN_BYTES && standIn('…')}
    </>
  );
}

function Text({
  text,
  brief,
  more,
  code,
}: {
  text: string;
  brief?: boolean;
  more: boolean;
  code: boolean;
}): Content {
  if (text === '') return standIn('empty text');
  if (!more && /^[ \t\n]+$/.test(text)) return standIn(plural(text.length, 'blank character'));
  const shown = brief ? [...text].slice(0, BRIEF_CHARACTERS).join('') : text;
  const fit = !brief ? '' : ONE_LINE.test(text) ? 'word' : 'clipped';
  return (
    <span class={`stored ${fit} ${code ? 'code' : ''}`} dir={code ? 'ltr' : 'auto'}>
      <StoredText text={shown} />
      {(more || shown !== text) && standIn('…')}
    </span>
  );
}
