// The table library. As in 5.1, it reads and writes without metamethods.
import { LuaError } from '../values/errors.js';
import { builtins, type HostResult, NO_RESULTS } from '../engine/host-function.js';
import { reserve, spend } from '../values/meter.js';
import { StringBuilder } from '../values/string-builder.js';
import { display, isTable, isTruthy, type LuaValue, typeName } from '../values/values.js';
import { type Args, functionAt, integerAt, stringAt, tableAt, writableAt } from './arguments.js';
import { callBack, lessThan } from './callbacks.js';

function concat(args: Args): string {
  const table = tableAt(args, 0);
  const separator = stringAt(args, 1, '');
  const first = integerAt(args, 2, 1);
  const last = integerAt(args, 3, table.length());
  const out = new StringBuilder();
  for (let index = first; index <= last; index++) {
    spend(2);
    const value = table.get(index);
    // GopherLua stops at the end of the list, so plugins take the first n items this way.
    if (value === undefined && index > table.length()) break;
    if (typeof value !== 'string' && typeof value !== 'number') {
      throw new LuaError(
        `invalid value (${typeName(value)}) at index ${index} in table for 'concat'`,
      );
    }
    if (index > first) out.add(separator);
    out.add(display(value));
  }
  return out.finish();
}

function insert(args: Args): [] {
  const table = writableAt(args, 0);
  const end = table.length() + 1;
  if (args.length < 2) throw new LuaError("wrong number of arguments to 'insert'");
  const position = args.length === 2 ? end : integerAt(args, 1);
  const value = args[args.length === 2 ? 1 : 2];
  if (position >= 1 && position < end) {
    spend((end - position) >> 2);
    const { items } = table;
    const last = items[end - 2];
    for (let index = end - 2; index >= position; index--) items[index] = items[index - 1];
    items[position - 1] = value;
    // Growing by `set` keeps the table's limits and takes in any keys that follow.
    table.set(end, last);
    return [];
  }
  for (let index = end; index > position; index--) {
    spend(2);
    table.set(index, table.get(index - 1));
  }
  table.set(position, value);
  return [];
}

function remove(args: Args): HostResult {
  const table = writableAt(args, 0);
  const last = table.length();
  const position = integerAt(args, 1, last);
  if (position < 1 || position > last) return [];
  spend((last - position) >> 3);
  const { items } = table;
  const removed =
    position === last
      ? items.pop()
      : position === 1
        ? items.shift()
        : items.splice(position - 1, 1)[0];
  table.trim();
  return removed;
}

/** Stable, and sorts a copy: a comparator that fails or contradicts itself loses no item. */
function sort(args: Args): [] {
  const table = writableAt(args, 0);
  const comparator = args[1] === undefined ? undefined : functionAt(args, 1);
  reserve(table.length() * 16);
  if (table.items.includes(undefined))
    throw new LuaError('cannot sort a list that has a nil in it');
  const sorted = table.items.toSorted((left, right) => {
    spend(2);
    const before = comparator
      ? isTruthy(callBack(comparator, [left, right]))
      : lessThan(left, right);
    return before ? -1 : 0;
  });
  table.setItems(0, sorted);
  return [];
}

function maxn(args: Args): number {
  let largest = 0;
  tableAt(args, 0).forEach((_, key) => {
    if (typeof key === 'number' && key > largest) largest = key;
  });
  return largest;
}

function foreach(args: Args): LuaValue[] {
  const [table, visit] = [tableAt(args, 0), functionAt(args, 1)];
  for (let entry = table.entryAfter(undefined); entry; entry = table.entryAfter(entry[0])) {
    spend(2);
    const result = callBack(visit, entry);
    if (result !== undefined) return [result];
  }
  return [];
}

function foreachi(args: Args): LuaValue[] {
  const [table, visit] = [tableAt(args, 0), functionAt(args, 1)];
  for (let index = 1, last = table.length(); index <= last; index++) {
    spend(2);
    const result = callBack(visit, [index, table.get(index)]);
    if (result !== undefined) return [result];
  }
  return [];
}

export const tableLibrary: Readonly<Record<string, LuaValue>> = builtins(
  {
    concat,
    foreach,
    foreachi,
    getn: (args) => tableAt(args, 0).length(),
    insert,
    maxn,
    remove,
    sort,
  },
  {
    insert(count, table, value) {
      // A read-only table has a metatable.
      if (count !== 2 || !isTable(table) || table.metatable) return null;
      table.set(table.length() + 1, value);
      return NO_RESULTS;
    },
  },
);
