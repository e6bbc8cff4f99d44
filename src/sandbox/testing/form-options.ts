// The options `form` and `files` of `test.request`.
import type { TestForm } from '../../protocol/testing.js';
import type { Options } from '../boundary/args.js';
import { isTable } from '../lua/index.js';

/** More than a route takes, so that a test can see the refusal. */
const MAX_VALUES = 10_000;

interface Source<Key> {
  string(key: Key): string;
  options(key: Key): Options;
}

export function readForm(options: Options): TestForm | undefined {
  if (!options.has('form') && !options.has('files')) return undefined;
  if (options.has('json') || options.has('body'))
    throw options.error('form and files make the body, so give neither json nor body with them');
  const fields = entries(options.options('form'), (from, key) => from.string(key));
  if (!options.has('files')) return { fields };
  const files = entries(options.options('files'), (from, key) => {
    const file = from.options(key).only('filename', 'content_type', 'body');
    return {
      filename: file.string('filename'),
      type: file.string('content_type', ''),
      body: file.string('body'),
    };
  });
  return { fields, files };
}

/** Each field of `table` holds one value, or a list of them. */
function entries<Value>(
  table: Options,
  read: <Key>(from: Source<Key>, key: Key) => Value,
): [string, Value][] {
  const found: [string, Value][] = [];
  table.source?.forEach((value, name) => {
    if (typeof name !== 'string') throw table.error('the fields of a form must have names');
    const isList =
      isTable(value) && value.get('filename') === undefined && value.get('body') === undefined;
    const values = isList ? table.list(name, MAX_VALUES).map(read) : [read(table, name)];
    for (const one of values) found.push([name, one]);
  });
  return found;
}
