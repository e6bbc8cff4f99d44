// Lua values as text, with `db` operators and byte strings as they are, which JSON alone would lose.
import type { Bytes } from '../../protocol/bytes.js';
import {
  hostFunction,
  isFunction,
  isTable,
  LuaError,
  newTable,
  NULL,
  Opaque,
  type LuaValue,
  type Meter,
} from '../lua/index.js';
import { Aggregate, AGGREGATE_FUNCTIONS, ColumnValue, Operator, TESTS } from './query/operators.js';

/** Deeper than any condition or JSON value may be. */
const MAX_DEPTH = 250;
const VALUE_BYTES = 32;
const METER_EVERY_BYTES = 64 * 1024;
const NOT_A_BYTE = /[\u0100-\uffff]/;

/** Reports the work of one conversion to the meter, in batches. */
function metering(meter: Meter): (value: unknown) => void {
  let unreported = 0;
  return (value) => {
    unreported += VALUE_BYTES + (typeof value === 'string' ? value.length : 0);
    if (unreported < METER_EVERY_BYTES) return;
    meter.allocate(unreported);
    meter.checkpoint();
    unreported = 0;
  };
}

/** What no query can use, such as a function or a cycle, keeps just enough to be refused as it would have been. */
export function pack(root: LuaValue, meter: Meter): Bytes {
  const count = metering(meter);
  const path: LuaValue[] = [];
  const packed = (value: LuaValue): unknown => {
    count(value);
    if (value === undefined) return null;
    if (typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number')
      return Number.isFinite(value) ? value : ['number', String(value)];
    if (value === NULL) return ['null'];
    if (value instanceof Aggregate) return ['aggregate', value.fn, value.column, value.alias];
    if (value instanceof ColumnValue) return ['column', value.column];
    if (isFunction(value)) return ['function'];
    if (path.length === MAX_DEPTH || path.includes(value)) return ['other'];
    let parts: unknown[] = ['other'];
    path.push(value);
    if (value instanceof Operator) parts = ['operator', value.test, ...value.operands.map(packed)];
    else if (isTable(value)) {
      parts = [value.isList ? 'list' : 'table'];
      value.forEach((item, key) => void parts.push(packed(key), packed(item)));
    }
    path.pop();
    return parts;
  };
  return JSON.stringify(packed(root));
}

/** The text may come from a lane that has been broken into, and an operator's name goes into SQL. */
export function unpack(text: Bytes, meter: Meter): LuaValue {
  const count = metering(meter);
  const unpacked = (data: unknown, depth: number): LuaValue => {
    count(data);
    if (data === null) return undefined;
    if (typeof data === 'number' || typeof data === 'boolean') return data;
    if (!Array.isArray(data) || depth > MAX_DEPTH) return bytes(data);
    const [tag, first, ...rest] = data as unknown[];
    switch (tag) {
      case 'list':
      case 'table': {
        const table = newTable();
        for (let at = 1; at < data.length; at += 2)
          table.set(unpacked(data[at], depth + 1), unpacked(data[at + 1], depth + 1));
        table.isList = tag === 'list';
        return table;
      }
      case 'operator':
        return new Operator(
          oneOf(TESTS, first),
          rest.map((operand) => unpacked(operand, depth + 1)),
        );
      case 'aggregate':
        return new Aggregate(
          oneOf(AGGREGATE_FUNCTIONS, first),
          bytes(rest[0]),
          rest[1] ? bytes(rest[1]) : undefined,
        );
      case 'column':
        return new ColumnValue(bytes(first));
      case 'number':
        return Number(bytes(first));
      case 'null':
        return NULL;
      case 'function':
        return hostFunction(() => []);
      default:
        return new Opaque();
    }
  };
  meter.allocate(text.length * 2);
  return unpacked(JSON.parse(text), 0);
}

function bytes(data: unknown): Bytes {
  if (typeof data === 'string' && !NOT_A_BYTE.test(data)) return data;
  throw new LuaError('a packed value is malformed');
}

function oneOf<Word extends string>(words: readonly Word[], data: unknown): Word {
  const word = words.find((known) => known === data);
  if (word !== undefined) return word;
  throw new LuaError('a packed value is malformed');
}
