import { decodeJson, encodeJson, isTable, newList, NULL } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import type { Namespace } from '../binding/definition.js';

export const json: Namespace = {
  name: 'json',
  help:
    'A table with the keys 1 to n is an array, any other an object with sorted keys. An empty table is `{}` ' +
    'unless it is a query result, a decoded `[]` or from `json.array`. Nesting is limited to 200 levels.',
  constants: {
    null: {
      value: NULL,
      type: 'userdata',
      help: "Encodes as `null`, holds a null's place in a decoded array, and sets a column to NULL.",
    },
  },
  shapes: {
    'json.Options': {
      help: 'Options of `json.decode`. To use them on a request, decode `req.body`.',
      fields: {
        'keep_nulls?': [
          'boolean',
          'Every null becomes `json.null`, so that `{"due": null}` differs from `{}` and can clear a column.',
        ],
        'big_integers?': [
          '"number"|"string"',
          'With `"string"`, an integer of 2^53 or more, either side of zero, keeps all its digits as a string. Otherwise it is rounded.',
        ],
      },
    },
  },
  functions: {
    encode: {
      params: { value: 'any' },
      returns: 'string',
      phases: ANYWHERE,
      help: 'Raises on a cycle, NaN or infinity.',
      example: 'json.encode({ id = 7, tags = { "a" } }) --> \'{"id":7,"tags":["a"]}\'',
      run: (_, args) => encodeJson(args.value(0)),
    },
    decode: {
      params: { text: 'string', 'options?': 'json.Options' },
      returns: 'any',
      phases: ANYWHERE,
      help: 'Raises on invalid JSON. A leading byte-order mark is skipped. A null object member is nil, unless `keep_nulls` is set.',
      example: 'json.decode(\'{"id": 7}\') --> { id = 7 }',
      run(call, args) {
        // `json.decode(text:gsub(...))` passes a count as well.
        if (!isTable(args.value(1))) return [decodeJson(args.string(0))];
        const options = args.options(1).lenient(call).only('keep_nulls', 'big_integers');
        return [
          decodeJson(args.string(0), {
            keepNulls: options.flag('keep_nulls'),
            bigIntegersAsStrings:
              options.oneOf('big_integers', ['number', 'string'], 'number') === 'string',
          }),
        ];
      },
    },
    array: {
      params: { 'items?': 'any[]' },
      returns: 'any[]',
      phases: ANYWHERE,
      help: 'Marks `items`, or a new table, as a list, so that it encodes as `[]` when empty.',
      example: 'json.encode(json.array()) --> "[]"',
      run(_, args) {
        const list = args.has(0) ? args.table(0) : newList([]);
        list.isList = true;
        return list;
      },
    },
  },
};
