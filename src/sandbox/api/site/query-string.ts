// Query strings and form bodies, as `url` and `request` write and read them.
import type { Reader } from '../../boundary/args.js';
import { decodeField, MAX_FIELDS } from '../../boundary/fields.js';
import { shown } from '../../boundary/shown.js';
import type { Call } from '../../call/call.js';
import { display, isTable, NULL, typeName, type LuaValue } from '../../lua/index.js';

export const MAX_MIB = 1;
export const TOO_MANY = `a query may have at most ${MAX_FIELDS} fields`;

export function encode(bytes: string): string {
  return bytes.replace(/[^\w.~-]+/g, (run) =>
    Buffer.from(run, 'latin1').toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

/** Undefined if there are too many. */
export function pairsOf(query: string): string[] | undefined {
  const fields = query.split(/&+/, MAX_FIELDS + 3).filter((field) => field !== '');
  return fields.length > MAX_FIELDS ? undefined : fields.flatMap(decodeField);
}

/** The table at `at` as `a=1&b=2`, in the order of its names. */
export function writeQuery<Key>(call: Call, args: Reader<Key>, at: Key): string {
  const fields: [name: string, value: string][] = [];
  let size = 0;
  const add = (name: string, value: LuaValue): void => {
    if (value === NULL || value === undefined) return;
    if (typeof value === 'object' || typeof value === 'function')
      throw args.error(
        `${shown(name)} holds a ${typeName(value)}; use a string, a number, a boolean or a list of them`,
      );
    if (fields.push([name, display(value)]) > MAX_FIELDS) throw args.error(TOO_MANY);
    if ((size += name.length + display(value).length) > MAX_MIB * 2 ** 20)
      throw args.error(`the fields may have ${MAX_MIB} MiB together`);
  };
  args.table(at).forEach((value, key) => {
    if (typeof key !== 'string') throw args.wrongType(at, 'a table with named fields');
    const isList = isTable(value) && value.fields.every((field) => field === undefined);
    for (const item of isList ? value.items : [value]) add(key, item);
  });
  if (size >= 1024) call.meter.allocate(size * 6);
  return fields
    .sort(([a], [b]) => Number(a > b) - Number(a < b))
    .map((field) => field.map(encode).join('='))
    .join('&');
}
