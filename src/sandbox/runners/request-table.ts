import type { RouteCall } from '../../protocol/calls.js';
import { percentDecode } from '../../protocol/route-pattern.js';
import type { Bytes } from '../../protocol/bytes.js';
import { isJsonType } from '../api/request.js';
import { library } from '../api/site/library.js';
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
  'site_path',
  'params',
  'query',
  'query_values',
  'headers',
  'header_values',
  'body',
  'json',
  'form',
  'form_values',
  'files',
  'client_ip',
  'user',
]);
const newFile = tableFactory(['filename', 'content_type', 'body']);
const newUser = tableFactory(['id', 'name', 'role']);

/** The `req` of a handler. */
export function requestTable(request: RouteCall): LuaTable {
  const { user, headers, body } = request;
  const query = urlFields(request.query);
  const firstHeaders = firstValues(headers);
  const type = body === '' ? undefined : firstHeaders.get('content-type');
  const form = typeof type === 'string' ? formBody(type, body) : undefined;
  return newRequest([
    request.requestId,
    request.method,
    percentDecode(request.path),
    request.sitePath && percentDecode(request.sitePath),
    firstValues(request.params),
    firstValues(query),
    allValues(query),
    firstHeaders,
    allValues(headers),
    body,
    typeof type === 'string' ? jsonBody(type, body) : undefined,
    form && firstValues(form.fields),
    form && allValues(form.fields),
    form && allValues(form.files),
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

function urlFields(encoded: Bytes): Bytes[] {
  if (encoded === '') return [];
  const parts = encoded
    .replace(/&+/g, '&')
    .split('&', MAX_FIELDS + 2)
    .filter((part) => part !== '');
  if (parts.length > MAX_FIELDS)
    throw invalidRequest(`a query or form may have at most ${MAX_FIELDS} fields`);
  return parts.flatMap(decodeField);
}

/** Both lists are name, value, name, value... */
function formBody(type: string, body: Bytes): { fields: Bytes[]; files: LuaValue[] } | undefined {
  if (/^\s*application\/x-www-form-urlencoded\b/i.test(type))
    return { fields: urlFields(body), files: [] };
  const boundary = /^\s*multipart\/form-data\b.*?\bboundary="?([^";]+)/i.exec(type)?.[1];
  if (boundary === undefined) return undefined;
  const parts = library('multipart').formParts(body, boundary, MAX_FIELDS);
  if (typeof parts === 'string') throw invalidRequest(parts);
  return {
    fields: parts.flatMap((part) => (part.file ? [] : [part.name, part.body])),
    files: parts.flatMap(({ name, file, body: bytes }) =>
      file ? [name, newFile([file.filename, file.contentType, bytes])] : [],
    ),
  };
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
