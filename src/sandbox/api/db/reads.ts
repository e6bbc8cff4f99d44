// The four ways to read, which `db` and `core` share.
import { returning } from '../../data/attempt.js';
import type { DataCall } from '../../data/data-call.js';
import { count, query } from '../../data/query/select.js';
import type { Source } from '../../data/source.js';
import { STORING } from '../../call/phase.js';
import type { Options } from '../../boundary/args.js';
import type { FunctionDefinition } from '../../binding/definition.js';

/** `open` gives the tables to read from, or throws DataError if it cannot serve these options. */
export function reads(
  queryShape: string,
  examples: Readonly<Record<'query' | 'query_one' | 'count' | 'exists', string>>,
  open: (call: DataCall, options: Options) => Source,
): Record<keyof typeof examples, FunctionDefinition> {
  const define = (
    [read, flag]: readonly [typeof query, boolean],
    returns: string,
    help: string,
    example: string,
  ): FunctionDefinition => ({
    params: { table: 'string', 'options?': read === query ? queryShape : 'DbFilter' },
    returns: `${returns}, string?`,
    phases: STORING,
    cost: 1,
    help,
    example,
    run: returning('read', function* (call, args) {
      const [name, options] = [args.string(0), args.options(1).lenient(call)];
      const source = open(call, options);
      const table = yield* source.table(call, name);
      const alias = options.string('prefix', '');
      return yield* read(call, source, alias ? table.knownAs(alias) : table, options, flag);
    }),
  });
  return {
    query: define(
      [query, false],
      'table[]?',
      'The matching rows, as a list that may be empty.',
      examples.query,
    ),
    query_one: define(
      [query, true],
      'table?',
      'The first matching row, or nil.',
      examples.query_one,
    ),
    count: define([count, false], 'integer?', 'The number of matching rows.', examples.count),
    exists: define([count, true], 'boolean?', 'Whether any row matches.', examples.exists),
  };
}
