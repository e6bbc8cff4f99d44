import type { RouteCall } from '../../protocol/calls.js';
import { percentDecode } from '../../protocol/route-pattern.js';
import type { Bytes } from '../../protocol/bytes.js';
import { isJsonType } from '../api/request.js';
import { allValues, decodeField, firstValues, MAX_FIELDS } from '../boundary/fields.js';
import { RefusalValue } from '../boundary/error-values.js';
import {
  decodeJson,
  LuaError,
  tableFactory,
  toBytes,
  type LuaTable,
  type LuaValue,
} from '../lua/index.js';

const newRequest = tableFactory([
  'id',
  'method',
  'path',
  'params',
  'query',
  'query_values',
  'headers',
  'header_values',
  'body',
  'json',
  'form',
  'client_ip',
  'user',
]);
const newUser = tableFactory(['id', 'name', 'role']);

/** The `req` of a handler. */
export function requestTable(request: RouteCall): LuaTable {
  const { user, headers, body } = request;
  const query = urlFields(request.query);
  const firstHeaders = firstValues(headers);
  const type = body === '' ? undefined : firstHeaders.get('content-type');
  return newRequest([
    request.requestId,
    request.method,
    percentDecode(request.path),
    firstValues(request.params),
    firstValues(query),
    allValues(query),
    firstHeaders,
    allValues(headers),
    body,
    typeof type === 'string' ? jsonBody(type, body) : undefined,
    typeof type === 'string' ? formBody(type, body) : undefined,
    request.clientIp,
    user && newUser([toBytes(user.id), toBytes(user.name), toBytes(user.role)]),
  ]);
}

/** The client's fault, so it counts against no breaker. */
function invalidRequest(problem: string): LuaError {
  return new LuaError(
    new RefusalValue(problem, { status: 400, code: 'INVALID_REQUEST', details: undefined }),
  );
}

function fields(text: Bytes, separator: string): Bytes[] {
  const parts = text
    .split(separator, MAX_FIELDS + 3)
    .filter((part) => part !== '' && !/^--(\r\n)?$/.test(part));
  if (parts.length > MAX_FIELDS)
    throw invalidRequest(`a query or form may have at most ${MAX_FIELDS} fields`);
  return parts;
}

function urlFields(encoded: Bytes): Bytes[] {
  if (encoded === '') return [];
  return fields(encoded.replace(/&+/g, '&'), '&').flatMap(decodeField);
}

function multipartFields(body: Bytes, boundary: string): Bytes[] {
  return fields(`\r\n${body}`, `\r\n--${boundary}`).flatMap((part) => {
    const headEnd = part.indexOf('\r\n\r\n');
    const disposition =
      /^content-disposition:(.*)/im.exec(part.slice(0, Math.min(headEnd, 4096)))?.[1] ?? '';
    const [, quoted, bare] = /;\s*name=(?:"([^"]*)"|([^;\s]+))/i.exec(disposition) ?? [];
    const name = quoted ?? bare;
    return headEnd < 0 || name === undefined || /;\s*filename\*?=/i.test(disposition)
      ? []
      : [name, part.slice(headEnd + 4)];
  });
}

function formBody(type: string, body: Bytes): LuaTable | undefined {
  if (/^\s*application\/x-www-form-urlencoded\b/i.test(type)) return firstValues(urlFields(body));
  const boundary = /^\s*multipart\/form-data\b.*?\bboundary="?([^";]+)/i.exec(type)?.[1];
  return boundary === undefined ? undefined : firstValues(multipartFields(body, boundary));
}

function jsonBody(type: string, body: Bytes): LuaValue {
  if (!isJsonType(type)) return undefined;
  try {
    return decodeJson(body);
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    // Malformed JSON is the handler's to answer. This may be well formed, so nil would mislead it.
    if (/\bnest/.test(error.message))
      throw invalidRequest('the JSON body is nested more than 200 levels deep');
    return undefined;
  }
}
