// Plain JSON-like JS data, with text strings, to Lua and back by the same rules as JSON.
import { toBytes, toText } from '../../../protocol/bytes.js';
import { isArray, members, scalar, Walk } from './rules.js';
import { reserve } from '../values/meter.js';
import { LuaTable, newList } from '../values/table.js';
import { type LuaValue, NULL } from '../values/values.js';

function importValue(data: unknown, walk: Walk): LuaValue {
  walk.count();
  if (typeof data === 'string') {
    reserve(data.length);
    return toBytes(data);
  }
  if (typeof data === 'number' || typeof data === 'boolean') return data;
  if (typeof data === 'bigint') return Number(data);
  if (typeof data !== 'object' || data === null) return undefined;
  walk.enter(data);
  let table = new LuaTable();
  if (Array.isArray(data)) {
    table = newList(Array.from(data, (item) => importValue(item, walk) ?? NULL));
  } else {
    for (const [key, value] of Object.entries(data)) {
      table.set(toBytes(key), importValue(value, walk));
    }
  }
  walk.leave();
  return table;
}

function exportText(bytes: string): string {
  reserve(bytes.length);
  return toText(bytes);
}

function exportValue(value: LuaValue, walk: Walk): unknown {
  walk.count();
  if (typeof value === 'string') return exportText(value);
  if (!(value instanceof LuaTable)) return scalar(value);
  walk.enter(value);
  // Object.fromEntries defines its keys, so `__proto__` is one like any other.
  const data = isArray(value)
    ? value.items.map((item) => exportValue(item, walk))
    : Object.fromEntries(
        members(value).map(([name, member]) => [exportText(name), exportValue(member, walk)]),
      );
  walk.leave();
  return data;
}

export function fromJs(data: unknown): LuaValue {
  return importValue(data, new Walk());
}

export function toJs(value: LuaValue): unknown {
  return exportValue(value, new Walk());
}
