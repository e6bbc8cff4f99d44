// Headers, queries and forms as Lua tables. `pairs` is name, value, name, value...
import type { Bytes } from '../../protocol/bytes.js';
import { percentDecode } from '../../protocol/route-pattern.js';
import { isTable, newList, newTable, type LuaTable, type LuaValue } from '../lua/index.js';

export const MAX_FIELDS = 1000;

export function firstValues(pairs: readonly Bytes[]): LuaTable {
  const table = newTable();
  for (let at = 0; at < pairs.length; at += 2) {
    if (table.get(pairs[at]) === undefined) table.set(pairs[at], pairs[at + 1]);
  }
  return table;
}

export function allValues(pairs: readonly LuaValue[]): LuaTable {
  const table = newTable();
  for (let at = 0; at < pairs.length; at += 2) {
    const values = table.get(pairs[at]);
    if (isTable(values)) values.set(values.length() + 1, pairs[at + 1]);
    else table.set(pairs[at], newList([pairs[at + 1]]));
  }
  return table;
}

/** The name and the value of one `name=value` of a query. */
export function decodeField(field: Bytes): Bytes[] {
  const equals = field.indexOf('=');
  const pair = equals < 0 ? [field, ''] : [field.slice(0, equals), field.slice(equals + 1)];
  return pair.map((part) => percentDecode(part.replaceAll('+', ' ')));
}
