// Reads the tables that route handlers and read hooks return.
import type { Bytes } from '../../protocol/bytes.js';
import { display, isTable, LuaError, type LuaTable } from '../lua/index.js';

const MAX_HEADERS = 100;
const MAX_HEADER_BYTES = 32 * 1024;

/** Undefined when the table has no numeric `status`. */
export function responseStatus(response: LuaTable): number | undefined {
  const status = response.get('status');
  if (typeof status !== 'number') return undefined;
  if (status >= 200 && status < 600) return Math.trunc(status);
  throw new LuaError(`the response status must be from 200 to 599, got ${display(status)}`);
}

/** Name, value, name, value... */
export function responseHeaders(response: LuaTable): Bytes[] {
  const headers: Bytes[] = [];
  const table = response.get('headers');
  if (!isTable(table)) return headers;
  let bytes = 0;
  table.forEach((value, key) => {
    if (value === false) return;
    // What is no name or no value goes on as one that is not valid, for the host to drop and log.
    const name = typeof key === 'string' ? key : `[${display(key)}]`;
    const text = typeof value === 'string' || typeof value === 'number' ? display(value) : '\0';
    bytes += name.length + text.length;
    if (headers.push(name, text) > MAX_HEADERS * 2 || bytes > MAX_HEADER_BYTES) {
      throw new LuaError(`a response may have at most ${MAX_HEADERS} headers, of 32 KiB in all`);
    }
  });
  return headers;
}
