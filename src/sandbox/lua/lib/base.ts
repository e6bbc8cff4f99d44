// The global functions of Lua 5.1, less those for code and environments.
import { LuaError } from '../values/errors.js';
import { builtin, builtins } from '../engine/host-function.js';
import { spend } from '../values/meter.js';
import { parseNumber } from '../values/numbers.js';
import { raised } from '../engine/raise.js';
import { currentRealm } from '../engine/realm.js';
import { LuaTable } from '../values/table.js';
import { display, isTable, isTruthy, type LuaValue, typeName, Userdata } from '../values/values.js';
import {
  anyAt,
  type Args,
  badArgument,
  integerAt,
  isSmallInteger,
  MAX_RESULTS,
  metatableAt,
  stringAt,
  tableAt,
  writableAt,
} from './arguments.js';
import { callBack, tostringHandler } from './callbacks.js';
import { pcall, xpcall } from './protected-call.js';

const next = builtin(
  (args) => tableAt(args, 0).entryAfter(args[1]),
  (_, table, key) => (isTable(table) ? table.tryEntryAfter(key) : null),
);

function itemAfter(table: LuaTable, index: number): LuaValue[] {
  const value = table.get(index + 1);
  return value === undefined ? [] : [index + 1, value];
}

const nextItem = builtin(
  (args) => {
    const index = integerAt(args, 1);
    return itemAfter(tableAt(args, 0), index);
  },
  (_, table, index) => (isTable(table) && isSmallInteger(index) ? itemAfter(table, index) : null),
);

function tonumber(args: Args): number | undefined {
  const base = integerAt(args, 1, 10);
  if (base === 10) {
    const value = anyAt(args, 0);
    if (typeof value === 'string') return parseNumber(value);
    return typeof value === 'number' ? value : undefined;
  }
  if (base < 2 || base > 36) throw badArgument(1, 'base out of range');
  const numeral = stringAt(args, 0);
  spend(numeral.length);
  const digit = base <= 10 ? `0-${base - 1}` : `0-9a-${(base - 1).toString(36)}`;
  const syntax = `^[\t-\r ]*[+-]?${base === 16 ? '(0x)?' : ''}[${digit}]+[\t-\r ]*$`;
  return new RegExp(syntax, 'i').test(numeral) ? parseInt(numeral, base) : undefined;
}

function select(args: Args): LuaValue | LuaValue[] {
  spend(args.length);
  if (args[0] === '#') return args.length - 1;
  const wanted = integerAt(args, 0);
  const first = wanted < 0 ? args.length + wanted : wanted;
  if (first < 1) throw badArgument(0, 'index out of range');
  return args.slice(first);
}

function unpack(args: Args): LuaValue[] {
  const table = tableAt(args, 0);
  const first = integerAt(args, 1, 1);
  const last = integerAt(args, 2, table.length());
  if (last - first >= MAX_RESULTS) throw new LuaError('too many results to unpack');
  if (first >= 1 && last >= first && last <= table.length())
    return table.items.slice(first - 1, last);
  const values: LuaValue[] = [];
  for (let index = first; index <= last; index++) values.push(table.get(index));
  return values;
}

function setmetatable(args: Args): LuaTable {
  const table = tableAt(args, 0);
  const metatable = metatableAt(args, 1);
  if (table.metatable?.get('__metatable') !== undefined) {
    throw new LuaError('cannot change a protected metatable');
  }
  table.metatable = metatable;
  return table;
}

function newproxy([model]: Args): Userdata {
  if (!isTruthy(model)) return new Userdata(undefined);
  if (model === true) return new Userdata(new LuaTable());
  if (model instanceof Userdata && model.metatable) return new Userdata(model.metatable);
  throw badArgument(0, 'boolean or proxy expected');
}

export const rawLibrary: Readonly<Record<string, LuaValue>> = builtins({
  newproxy,
  rawequal(args) {
    const [left, right] = [anyAt(args, 0), anyAt(args, 1)];
    if (typeof left === 'string') spend(left.length >> 5);
    return left === right;
  },
  rawget: (args) => tableAt(args, 0).get(anyAt(args, 1)),
  rawset(args) {
    const table = writableAt(args, 0);
    table.set(anyAt(args, 1), anyAt(args, 2));
    return table;
  },
});

export const baseLibrary: Readonly<Record<string, LuaValue>> = {
  _VERSION: 'Lua 5.1',
  next,
  pcall,
  xpcall,
  ...builtins(
    {
      assert(args) {
        if (!isTruthy(anyAt(args, 0))) throw raised(args[1] ?? 'assertion failed!', 1);
        return args;
      },
      collectgarbage: (args) => (args[0] === 'step' ? true : 0),
      error(args) {
        throw raised(args[0], integerAt(args, 1, 1));
      },
      getmetatable(args) {
        const metatable = currentRealm().metatableOf(anyAt(args, 0));
        return metatable?.get('__metatable') ?? metatable;
      },
      ipairs: (args) => [nextItem, tableAt(args, 0), 0],
      pairs: (args) => [next, tableAt(args, 0), undefined],
      select,
      setmetatable,
      tonumber,
      tostring(args) {
        const value = anyAt(args, 0);
        const handler = tostringHandler(value);
        return handler === undefined ? display(value) : callBack(handler, [value]);
      },
      type: (args) => typeName(anyAt(args, 0)),
      unpack,
    },
    {
      ipairs: (_, table) => (isTable(table) ? [nextItem, table, 0] : null),
      pairs: (_, table) => (isTable(table) ? [next, table, undefined] : null),
      setmetatable(_, table, metatable) {
        if (!isTable(table) || table.metatable || !isTable(metatable)) return null;
        table.metatable = metatable;
        return table;
      },
      type: (count, value) => (count > 0 ? typeName(value) : null),
    },
  ),
};
