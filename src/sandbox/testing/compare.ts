// Deep equality of Lua values, and how a report shows them.
import { cut } from '../../protocol/cut.js';
import { display, isTable, isUtf8, toText, type LuaTable, type LuaValue } from '../lua/index.js';

const MAX_SHOWN_CHARS = 1000;
const MAX_SHOWN_DEPTH = 8;
const NAME = /^[A-Za-z_]\w{0,99}$/;

/** The keys that lead to the nearest difference, such as `.tags[2]`; undefined if there is none. */
export function difference(a: LuaValue, b: LuaValue): string | undefined {
  const queue: [LuaValue, LuaValue, string][] = [[a, b, '']];
  const compared = new Map<LuaTable, Set<LuaTable>>();
  for (const [left, right, path] of queue) {
    if (left === right) continue;
    if (!isTable(left) || !isTable(right)) return path;
    const partners = compared.get(left) ?? new Set<LuaTable>();
    if (partners.has(right)) continue;
    compared.set(left, partners.add(right));
    const add = (key: LuaValue): void => {
      const [one, other] = [left.get(key), right.get(key)];
      if (one === other) return;
      const step = isName(key) ? `.${key}` : `[${showValue(key)}]`;
      queue.push([one, other, path.length > MAX_SHOWN_CHARS ? path : path + step]);
    };
    left.forEach((_, key) => add(key));
    right.forEach((_, key) => left.get(key) === undefined && add(key));
  }
  return undefined;
}

/** A value as Lua source, with sorted keys, cut short if it is long or deep. */
export function showValue(value: LuaValue): string {
  let text = '';
  const write = (item: LuaValue, depth: number): void => {
    if (typeof item === 'string') text += quote(item);
    else if (!isTable(item)) text += display(item);
    else if (depth === MAX_SHOWN_DEPTH) text += '{...}';
    else {
      text += '{';
      for (const [at, key] of sortedKeys(item).entries()) {
        if (text.length > MAX_SHOWN_CHARS) return;
        if (at > 0) text += ', ';
        if (isName(key)) text += `${key} = `;
        else if (key !== at + 1) {
          text += '[';
          write(key, depth + 1);
          text += '] = ';
        }
        write(item.get(key), depth + 1);
      }
      text += '}';
    }
  };
  write(value, 0);
  return cut(text, MAX_SHOWN_CHARS);
}

function isName(key: LuaValue): key is string {
  return typeof key === 'string' && NAME.test(key);
}

function sortedKeys(table: LuaTable): LuaValue[] {
  const named: string[] = [];
  const others: LuaValue[] = [];
  table.forEach((_, key) => (typeof key === 'string' ? named.push(key) : others.push(key)));
  return [...others, ...named.sort()];
}

function quote(bytes: string): string {
  const start = bytes.slice(0, MAX_SHOWN_CHARS * 4);
  if (isUtf8(bytes)) return JSON.stringify(toText(start));
  return JSON.stringify(start).replace(/[\x80-\xff]/g, (byte) => `\\${byte.charCodeAt(0)}`);
}
