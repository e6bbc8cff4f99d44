import { isUtf8, toBytes, toText } from '../../../protocol/bytes.js';
import { isArray, members, scalar, Walk } from './rules.js';
import { reserve, spend } from '../values/meter.js';
import type { Shape } from '../values/shape.js';
import { StringBuilder } from '../values/string-builder.js';
import { LuaTable } from '../values/table.js';
import type { LuaValue } from '../values/values.js';

const NEEDS_CARE = /[^ !#-%'-;=?-[\]-\x7f]/;
/** Also `<>&` and U+2028/9, so that the result is safe inside a script element. */
const ESCAPED = /[^ !#-%'-;=?-[\]-\xff]|\xe2\x80[\xa8\xa9]/g;
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
};
const SHORT_STRING = 4096;

function escape(bytes: string): string {
  spend(8);
  return SHORT_ESCAPES[bytes] ?? `\\u${toText(bytes).charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Bytes that are not UTF-8 become U+FFFD. */
function escapeAll(bytes: string): string {
  if (!NEEDS_CARE.test(bytes)) return bytes;
  reserve(bytes.length);
  return (isUtf8(bytes) ? bytes : toBytes(toText(bytes))).replace(ESCAPED, escape);
}

/** For each slot of a shared shape, in the order of their keys: what precedes its value. */
type Layout = { slot: number; label: string }[];
const layouts = new WeakMap<Shape<LuaValue>, Layout>();

function layoutOf(shape: Shape<LuaValue>): Layout {
  let layout = layouts.get(shape);
  if (!layout) {
    layout = (shape.keys as string[])
      .toSorted()
      .map((key) => ({ slot: shape.find(key), label: `"${escapeAll(key)}":` }));
    layouts.set(shape, layout);
  }
  return layout;
}

class Encoder {
  readonly out = new StringBuilder();
  readonly #walk = new Walk();

  /** Writes `before`, then the value. */
  value(before: string, value: LuaValue): void {
    this.#walk.count();
    if (typeof value === 'string') this.#string(before, value);
    else if (value instanceof LuaTable) {
      this.#walk.enter(value);
      if (isArray(value)) this.#array(before, value);
      else this.#object(before, value);
      this.#walk.leave();
    } else this.out.add(before + String(scalar(value)));
  }

  #string(before: string, bytes: string): void {
    if (bytes.length <= SHORT_STRING) {
      this.out.add(`${before}"${escapeAll(bytes)}"`);
      return;
    }
    this.out.add(`${before}"`);
    for (let start = 0, end; start < bytes.length; start = end) {
      end = start + SHORT_STRING;
      // Never cut inside a UTF-8 sequence.
      for (let extra = 0; extra < 3 && bytes.charCodeAt(end) >> 6 === 2; extra++) end++;
      this.out.add(escapeAll(bytes.slice(start, end)));
    }
    this.out.add('"');
  }

  #array(before: string, table: LuaTable): void {
    this.out.add(`${before}[`);
    let separator = '';
    for (const item of table.items) {
      this.value(separator, item);
      separator = ',';
    }
    this.out.add(']');
  }

  #object(before: string, table: LuaTable): void {
    this.out.add(`${before}{`);
    let separator = '';
    if (table.shape.shared && table.items.length === 0) {
      for (const { slot, label } of layoutOf(table.shape)) {
        if (table.fields[slot] === undefined) continue;
        this.value(separator + label, table.fields[slot]);
        separator = ',';
      }
    } else {
      for (const [name, value] of members(table)) {
        this.#string(separator, name);
        this.value(':', value);
        separator = ',';
      }
    }
    this.out.add('}');
  }
}

/** JSON as a byte string, keys sorted. Throws LuaError on cycles, depth over 200 and NaN. */
export function encodeJson(value: LuaValue): string {
  const encoder = new Encoder();
  encoder.value('', value);
  return encoder.out.finish();
}
