// Finds out how a file spells its text, and decodes it.
import { isUtf8 } from 'node:buffer';
// Some releases of Node read Windows-1252 as Latin-1, so their TextDecoder will not do for it.
import iconv from 'iconv-lite';
import type { ImportOptions } from '../../../protocol/plugin-data.js';
import { NOT_TEXT, SIGNS } from '../../library/csv/conventions.js';
import type { Notes } from '../notes.js';
import { quotedText, Refusal } from '../refusal.js';

const WESTERN = 'windows-1252';
const CHOOSE = 'save it as UTF-8, or set the option encoding, such as to windows-1250';

const UNICODE = /^utf-(8|16[lb]e)$/;
/** Western text has no such bytes, and hardly ever four beyond ASCII in a row. */
const NOT_WESTERN = /[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}/;

/** Gives the bytes from the start, each time it is called. */
type File = () => AsyncGenerator<Buffer, void>;

/** The file's text, in pieces, without a byte-order mark. */
export async function* decodeFile(
  file: File,
  options: ImportOptions,
  notes: Notes,
): AsyncGenerator<string, void> {
  let atStart = true;
  for await (const text of decoded(file, await encodingOf(file, options, notes))) {
    yield atStart ? text.replace(/^\ufeff+/, '') : text;
    atStart = false;
  }
}

async function encodingOf(
  file: File,
  { encoding, format }: ImportOptions,
  notes: Notes,
): Promise<string> {
  const given = encoding?.toLowerCase().replace(/^utf(?=\d)/, 'utf-');
  if (given !== undefined && !iconv.encodingExists(given))
    throw new Refusal('invalid', `the encoding ${quotedText(encoding ?? '')} is not known`);
  const start = (await file().next()).value?.toString('latin1', 0, 4) ?? '';
  if (NOT_TEXT.test(start))
    throw new Refusal('invalid', 'the file is a workbook or an archive; save or unpack it as CSV');
  const known = SIGNS.find(([sign]) => sign.test(start))?.[1] ?? given;
  if (known !== undefined) return known;
  if (format === 'jsonl' || (await isAllUtf8(file))) return 'utf-8';
  const sample = await westernSample(file);
  notes.add(
    'encoding',
    () =>
      `the file is not UTF-8, and was read as Windows-1252, which gives ${quotedText(sample)}; ` +
      'if that is wrong, set the option encoding',
  );
  return WESTERN;
}

async function isAllUtf8(file: File): Promise<boolean> {
  const decode = decoderOf('utf-8');
  for await (const chunk of file()) if (decode(chunk) === undefined) return false;
  return decode() !== undefined;
}

/** The first word that depends on the encoding. Throws if any looks like another one. */
async function westernSample(file: File): Promise<string> {
  let sample: string | undefined;
  let line = 1;
  for await (const chunk of file()) {
    const bytes = chunk.toString('latin1');
    for (const { 0: run, index } of bytes.matchAll(/[\x80-\xff]+/g)) {
      const isMixed = isUtf8(Buffer.from(run, 'latin1'));
      if (isMixed || NOT_WESTERN.test(run)) {
        const where = `line ${line + countLines(bytes.slice(0, index))}`;
        const problem = isMixed
          ? 'is UTF-8 here but not everywhere'
          : 'is neither UTF-8 nor Windows-1252';
        throw new Refusal('invalid', `the file ${problem}; ${CHOOSE}`, where);
      }
      sample ??= /\w*[\x80-\xff][\w\x80-\xff]*/.exec(bytes.slice(Math.max(index - 30, 0)))?.[0];
    }
    line += countLines(bytes);
  }
  return iconv.decode(Buffer.from(sample ?? '', 'latin1'), WESTERN);
}

async function* decoded(file: File, encoding: string): AsyncGenerator<string> {
  const decode = decoderOf(encoding);
  let line = 1;
  const checked = (chunk?: Buffer): string => {
    const text = decode(chunk);
    if (text === undefined) {
      const loose = chunk ? iconv.decode(chunk, encoding) : '';
      // The chunk may begin with the last three bytes of a character.
      const before = loose.slice(0, Math.max(loose.indexOf('\ufffd', line === 1 ? 0 : 3), 0));
      const where = `line ${line + countLines(before)}`;
      throw new Refusal('invalid', `the file is not valid ${encoding}; ${CHOOSE}`, where);
    }
    line += countLines(text);
    return text;
  };
  for await (const chunk of file()) yield checked(chunk);
  yield checked();
}

/** Gives undefined for bytes that the encoding does not have. No chunk means the end. */
function decoderOf(encoding: string): (chunk?: Buffer) => string | undefined {
  if (UNICODE.test(encoding)) {
    const strict = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
    return (chunk) => {
      try {
        return strict.decode(chunk, { stream: chunk !== undefined });
      } catch {
        return undefined;
      }
    };
  }
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  return (chunk) => {
    const text = (chunk ? decoder.write(chunk) : decoder.end()) ?? '';
    return text.includes('\ufffd') ? undefined : text;
  };
}

function countLines(text: string): number {
  return text.split('\n').length - 1;
}
