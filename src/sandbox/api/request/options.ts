// Reads what `request.send` is given.
import { MAX_REDIRECTS, type RequestAsk } from '../../../protocol/asks.js';
import { escapeHighBytes } from '../../../protocol/bytes.js';
import { now } from '../../../protocol/clock.js';
import type { Options } from '../../boundary/args.js';
import { shown } from '../../boundary/shown.js';
import { warnOnce } from '../../boundary/warn-once.js';
import type { Call } from '../../call/call.js';
import { display, encodeJson, isTable } from '../../lua/index.js';
import { writeQuery } from '../site/query-string.js';

export const METHODS = ['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS'];
export const MAX_URL_BYTES = 16 * 1024;
export const MAX_HEADER_BYTES = 64 * 1024;
export const DEFAULT_REDIRECTS = 5;

/** A request gives up this long before its call must end, so the plugin can handle the error. */
export const MARGIN_MS = 100;

export const FORM_TYPE = 'application/x-www-form-urlencoded';

const OPTIONS = [
  'headers',
  'query',
  'body',
  'json',
  'form',
  'follow_redirects',
  'timeout',
  'parse_json',
];
const MAX_NAMED = 5;

/** Raises on bad arguments. Fields of `options` that are neither options nor among `besides` are warned of. */
export function readRequest(
  call: Call,
  method: string,
  url: string,
  options: Options,
  besides: readonly string[],
): RequestAsk {
  warnOfUnknown(call, options, besides);
  const form = readFields(call, options, 'form');
  const headers = readHeaders(options);
  return {
    kind: 'request',
    method: readMethod(method, options),
    url: readUrl(url, readFields(call, options, 'query'), options),
    headers: form === undefined ? headers : ['Content-Type', FORM_TYPE, ...headers],
    body: readBody(options, form),
    timeoutMs: readTimeout(call, options),
    maxRedirects: readRedirects(options),
    requestId: call.requestId,
    inTransaction: call.patient && call.data.inTransaction,
  };
}

function warnOfUnknown(call: Call, options: Options, besides: readonly string[]): void {
  const unknown: string[] = [];
  options.source?.forEach((_, field) => {
    const name = display(field);
    if (!OPTIONS.includes(name) && !besides.includes(name)) unknown.push(name);
  });
  for (const name of unknown.slice(0, MAX_NAMED)) {
    const problem = `unknown option ${shown(name)} was ignored`;
    warnOnce(call, problem, `${options.caller}: ${problem}; use ${OPTIONS.join(', ')}`);
  }
}

/** Undefined when the option is absent. */
export function readFields(
  call: Call,
  options: Options,
  name: 'query' | 'form',
): string | undefined {
  if (isTable(options.value(name))) return writeQuery(call, options, name);
  if (options.has(name)) options.ignore(name, 'a table');
  return undefined;
}

function readRedirects(options: Options): number {
  if (typeof options.value('follow_redirects') === 'number')
    return options.whole('follow_redirects', [0, MAX_REDIRECTS]);
  return options.flag('follow_redirects') ? DEFAULT_REDIRECTS : 0;
}

function readMethod(given: string, options: Options): string {
  const method = given.slice(0, 20).toUpperCase();
  if (METHODS.includes(method)) return method;
  throw options.error(`invalid method ${shown(given)}; use ${METHODS.join(', ')}`);
}

/** The errors leave the URL out, as it often holds a key. */
function readUrl(given: string, query: string | undefined, options: Options): string {
  const size = given.length + (query ? query.length + 1 : 0);
  if (size > MAX_URL_BYTES)
    throw options.error(`the URL has ${size} bytes; the limit is ${MAX_URL_BYTES}`);
  const ascii = escapeHighBytes(given);
  if (/[^ -~]/.test(ascii)) throw options.error('the URL has a line break or control character');
  if (!/^[a-z][a-z\d+.-]*:\/\/[^/\\]/i.test(ascii) || !URL.canParse(ascii)) {
    throw options.error('invalid URL; it needs a scheme and a host, as in https://example.com/x');
  }
  const url = new URL(ascii);
  if (url.username || url.password) {
    throw options.error('the URL must not hold credentials; send an Authorization header');
  }
  if (query) url.search = url.search ? `${url.search}&${query}` : query;
  return url.href;
}

export function readHeaders(options: Options): string[] {
  const given = options.options('headers');
  // First, so that a content type of the plugin's own replaces it.
  const headers = options.has('json') ? ['Content-Type', 'application/json'] : [];
  let size = 0;
  given.source?.forEach((raw, name) => {
    if (typeof name !== 'string') {
      const problem = 'headers must map names to values, as in {Accept = "text/plain"}';
      return given.tolerate(options.error(problem));
    }
    if (typeof raw !== 'string' && typeof raw !== 'number') return given.ignore(name, 'a string');
    const value = given.string(name);
    size += name.length + value.length;
    if (size > MAX_HEADER_BYTES) throw options.error(`headers exceed ${MAX_HEADER_BYTES} bytes`);
    headers.push(name, value);
  });
  return headers;
}

function readBody(options: Options, form: string | undefined): string {
  if (form !== undefined) {
    if (!options.has('json') && typeof options.value('body') !== 'string') return form;
    throw options.error('give only one of form, body and json');
  }
  if (!options.has('json')) return options.string('body', '');
  if (typeof options.value('body') === 'string')
    throw options.error('give either body or json, not both');
  return encodeJson(options.value('json'));
}

function readTimeout(call: Call, options: Options): number {
  const seconds = options.number('timeout', 0);
  const leftMs = call.deadline - now() - MARGIN_MS;
  return Math.max(1, seconds > 0 ? Math.min(seconds * 1000, leftMs) : leftMs);
}
