// A row reaches Lua as JSON, where a Date is text and a null member is not there at all. This puts
// back what the journey lost.
import { jsonNumber } from './hook-data.js';

type Members = Record<string, unknown>;

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A copy of `row` with the edits of the `allowed` fields. Throws, and changes nothing, if one does not fit. */
export function edited<Row extends object>(
  row: Row,
  edits: Readonly<Members>,
  allowed: (field: string) => boolean,
): Row {
  const kept = Object.entries(edits)
    .filter(([field]) => allowed(field))
    .map(([field, edit]) => [field, merged(field, row[field as keyof Row], edit)] as const);
  return { ...row, ...Object.fromEntries(kept) };
}

/** `edit`, with the types of `original` and all of it that is unchanged. Throws if a type cannot hold it. */
function merged(field: string, original: unknown, edit: unknown): unknown {
  return new Merge().value(field, original, edit);
}

class Merge {
  readonly #numbers = new Map<string, number>();
  readonly #known = new Map<object, number>();

  value(path: string, original: unknown, edit: unknown): unknown {
    if (this.#look(original) === this.#look(edit)) return original;
    if (edit === null) return edit;
    if (original instanceof Date) return toDate(path, edit);
    if (typeof original === 'bigint') return toBigInt(path, edit);
    if (original instanceof Uint8Array) return toBinary(path, original, edit);
    if (!isObject(original) || !isObject(edit) || 'toJSON' in original) return edit;
    // Lua cannot tell an emptied list from an emptied object.
    const empty = Object.keys(edit).length === 0;
    if (Array.isArray(original))
      return Array.isArray(edit) || empty ? this.#list(path, original, Object.values(edit)) : edit;
    return Array.isArray(edit) && !empty ? edit : this.#object(path, original, edit);
  }

  #object(path: string, original: Members, edit: Members): object {
    const kept = Object.entries(original).flatMap(([key, value]): [string, unknown][] => {
      if (Object.hasOwn(edit, key)) return [[key, this.value(`${path}.${key}`, value, edit[key])]];
      return asJson(value) === null ? [[key, value]] : [];
    });
    const added = Object.entries(edit).filter(([key]) => !Object.hasOwn(original, key));
    return Object.setPrototypeOf(
      Object.fromEntries([...kept, ...added]),
      Object.getPrototypeOf(original) as object | null,
    ) as object;
  }

  /** Items may have moved. Each is paired with its equal, else by its `id`, else by its turn. */
  #list(path: string, original: readonly unknown[], edit: readonly unknown[]): unknown[] {
    const partners = new Map<number, number>();
    const free = new Set(original.keys());
    const pairBy = (keyOf: (item: unknown) => number | undefined): void => {
      const waiting = new Map<number | undefined, number[]>();
      for (const at of [...free].reverse()) {
        const key = keyOf(original[at]);
        if (key !== undefined && !waiting.get(key)?.push(at)) waiting.set(key, [at]);
      }
      edit.forEach((item, at) => {
        const partner = partners.has(at) ? undefined : waiting.get(keyOf(item))?.pop();
        if (partner === undefined) return;
        partners.set(at, partner);
        free.delete(partner);
      });
    };
    const hasId = (item: unknown): item is Members => isObject(item) && asJson(item.id) !== null;
    pairBy((item) => this.#look(item));
    pairBy((item) => (hasId(item) ? this.#look(item.id) : undefined));
    // If items came or went as well, there is no telling which one was changed.
    if (free.size === edit.length - partners.size) pairBy((item) => (hasId(item) ? undefined : 0));
    return edit.map((item, at) => {
      const partner = partners.get(at);
      return partner === undefined
        ? item
        : this.value(`${path}[${at + 1}]`, original[partner], item);
    });
  }

  /** One number for all the values that Lua cannot tell apart. Each part is visited once. */
  #look(value: unknown): number {
    const known = isObject(value) ? this.#known.get(value) : undefined;
    if (known !== undefined) return known;
    const spelling = this.#spell(asJson(value));
    const number = this.#numbers.get(spelling) ?? this.#numbers.size;
    this.#numbers.set(spelling, number);
    if (isObject(value)) this.#known.set(value, number);
    return number;
  }

  #spell(json: unknown): string {
    if (typeof json === 'string') return `"${json.replace(/\p{Surrogate}/gu, '\ufffd')}`;
    if (!isObject(json)) return String(json);
    const parts = Array.isArray(json)
      ? Array.from(json, (item) => this.#look(item))
      : Object.entries(json)
          .filter(([, member]) => asJson(member) !== null)
          .map(([key, member]) => `${this.#look(key)}:${this.#look(member)}`)
          .sort();
    return `{${parts.join()}`;
  }
}

/** The top level of what JSON makes of `value`. */
function asJson(value: unknown): unknown {
  const json: unknown =
    isObject(value) && typeof value.toJSON === 'function' ? value.toJSON() : value;
  if (typeof json === 'bigint') return jsonNumber(json);
  if (typeof json === 'number') return Number.isFinite(json) ? json : null;
  return ['undefined', 'function', 'symbol'].includes(typeof json) ? null : json;
}

function toDate(path: string, edit: unknown): Date {
  const [, day, time = '00:00', zone = 'Z'] =
    ISO_TIME.exec(typeof edit === 'string' ? edit : '') ?? [];
  const date = new Date(typeof edit === 'number' ? edit * 1000 : `${day}T${time}${zone}`);
  // A Date would take 30 February for a day in March.
  if (!Number.isNaN(date.getTime()) && (!day || new Date(day).toISOString().startsWith(day)))
    return date;
  throw new Error(`${path} is a date, so it takes Unix seconds or text like 2026-01-31T12:00:00Z`);
}

function toBigInt(path: string, edit: unknown): bigint {
  if (typeof edit === 'number' && Number.isSafeInteger(edit)) return BigInt(edit);
  if (typeof edit === 'string' && /^-?\d{1,1000}$/.test(edit)) return BigInt(edit);
  throw new Error(`${path} is a whole number, so it takes one; beyond 2^53, as text`);
}

function toBinary(path: string, original: Uint8Array, edit: unknown): Uint8Array {
  const bytes = isObject(edit) ? Object.values(isObject(edit.data) ? edit.data : edit) : undefined;
  const isByte = (one: unknown): one is number => one === (Number(one) & 255);
  const buffer =
    typeof edit === 'string' ? Buffer.from(edit) : bytes?.every(isByte) && Buffer.from(bytes);
  if (!buffer) throw new Error(`${path} is binary, so it takes text or a list of bytes`);
  return Buffer.isBuffer(original) ? buffer : new Uint8Array(buffer);
}

function isObject(value: unknown): value is Members {
  return typeof value === 'object' && value !== null;
}
