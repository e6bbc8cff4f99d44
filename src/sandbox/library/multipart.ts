import {
  MultipartParseError,
  parseMultipart,
  type MultipartPart,
} from '@remix-run/multipart-parser';
import { toBytes, type Bytes } from '../../protocol/bytes.js';

const MAX_HEADER_BYTES = 16 * 1024;

export interface FormPart {
  readonly name: Bytes;
  readonly body: Bytes;
  /** Only a file has one. */
  readonly file?: { readonly filename: Bytes; readonly contentType: Bytes };
}

/** The named parts of a `multipart/form-data` body, or why it cannot be read. */
export function formParts(body: Bytes, boundary: Bytes, maxParts: number): FormPart[] | string {
  const end = `\r\n--${boundary}--`;
  const isClosed = `\r\n${body}`.includes(end);
  // The parser refuses what is not UTF-8. Given each byte as a character, it keeps any encoding.
  const message = Buffer.from(isClosed ? body : body + end, 'utf8');
  const options = {
    boundary,
    maxParts: Infinity,
    maxHeaderSize: MAX_HEADER_BYTES,
    maxFileSize: Infinity,
    maxTotalSize: Infinity,
  };
  const parts: (FormPart | undefined)[] = [];
  try {
    for (const part of parseMultipart(message, options))
      if (parts.push(formPart(part)) > maxParts)
        return `a query or form may have at most ${maxParts} fields`;
  } catch (error) {
    if (!(error instanceof MultipartParseError)) throw error;
    return `the multipart form is malformed: ${error.message}`;
  }
  if (!isClosed && parts.at(-1)?.file) return 'the multipart form ends in the middle of a file';
  return parts.filter((part) => part !== undefined);
}

function formPart(part: MultipartPart): FormPart | undefined {
  const { 'content-disposition': disposition = '', 'content-type': type } = part.headers;
  // Not `part.name`, which takes a backslash for an escape. Browsers send it as it is.
  const [, quoted, bare] = /;\s*name=(?:"([^"]*)"|([^;\s]+))/i.exec(disposition) ?? [];
  const name = quoted ?? bare;
  if (name === undefined) return undefined;
  const body = part.text;
  if (!/;\s*filename\*?=/i.test(disposition)) return { name, body };
  const given = part.filename ?? '';
  // This is what a browser sends for a file input that was left empty.
  if (given === '' && body === '') return undefined;
  const hasCharset = /;\s*filename\*="?[\w-]+'[^']*'./.test(disposition);
  const filename = baseName(hasCharset ? toBytes(given) : given);
  return { name, body, file: { filename, contentType: type || 'application/octet-stream' } };
}

/** Undoes the one escape of browsers that a name may need, and leaves out folders and control characters. */
function baseName(path: Bytes): Bytes {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  return name.replaceAll('%22', '"').replace(/[^ -~\x80-\xff]/g, '');
}
