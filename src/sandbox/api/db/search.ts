// The functions of `db` for full-text search.
import type { SearchTerm } from '../../../storage/query/search-spelling.js';
import type { FunctionDefinition, ShapeDefinition } from '../../binding/definition.js';
import type { Args, Options } from '../../boundary/args.js';
import { ANYWHERE, STORING } from '../../call/phase.js';
import { returning } from '../../data/attempt.js';
import { count, query } from '../../data/query/select.js';
import { matching } from '../../data/search/match.js';
import { MAX_SNIPPET_SOURCE_CHARS, snippet } from '../../data/search/snippet.js';
import { MAX_QUERY_CHARS, queryTerms } from '../../data/search/words.js';
import { escapeHtml } from '../../library/escape.js';
import { toBytes, toText } from '../../lua/index.js';
import { FILTER, PLAIN_QUERY } from './shapes.js';

const MAX_CHAR_BYTES = 4;
const SNIPPET_CHARS = 160;

function termsOf(args: Args, options: Options): SearchTerm[] {
  const text = toText(args.string(1).slice(0, MAX_QUERY_CHARS * MAX_CHAR_BYTES));
  return queryTerms(text, options.flag('partial'));
}

function searching(
  read: typeof query,
  shape: string,
): Omit<FunctionDefinition, 'help' | 'example'> {
  return {
    params: { table: 'string', query: 'string', 'options?': shape },
    phases: STORING,
    cost: 1,
    run: returning('read', function* (call, args) {
      const [name, options] = [args.string(0), args.options(2).lenient(call)];
      if (options.value('joins')) throw options.error('a search cannot have joins');
      const terms = termsOf(args, options);
      const table = yield* call.data.table(call, name);
      const match = yield* matching(call, table, terms);
      return yield* read(call, call.data, table, options, false, match);
    }),
  };
}

const PARTIAL = {
  'partial?': ['boolean', 'The last word may be unfinished, as it is while someone types.'],
} as const;

export const searchShapes: Readonly<Record<string, ShapeDefinition>> = {
  DbSearch: {
    help: 'Which of the rows that a search finds. `order_by` takes the place of the ranking.',
    fields: {
      ...PARTIAL,
      ...PLAIN_QUERY,
      'group_by?': ['string|string[]', 'Gives one row for each value of these columns.'],
    },
  },
  DbSearchFilter: { help: 'Which of the found rows to count.', fields: { ...PARTIAL, ...FILTER } },
  DbSnippet: {
    help: 'How to make a snippet.',
    fields: {
      ...PARTIAL,
      'length?': ['integer', `The most characters, from 10 to 10000. Omitted: ${SNIPPET_CHARS}.`],
    },
  },
};

export const search: Readonly<Record<string, FunctionDefinition>> = {
  search: {
    ...searching(query, 'DbSearch'),
    returns: 'table[]?, string?',
    help: "The rows that have every word of `query` in the table's `search` columns, the best first. Case and accents are ignored, and nothing in `query` is an operator.",
    example: 'db.search("notes", "MÍLK")[1].title --> "Milk"',
  },
  search_count: {
    ...searching(count, 'DbSearchFilter'),
    returns: 'integer?, string?',
    help: 'The number of rows that `db.search` finds, on all its pages.',
    example: 'db.search_count("notes", "bre", { partial = true }) --> 1',
  },
  snippet: {
    params: { text: 'string', query: 'string', 'options?': 'DbSnippet' },
    returns: 'string',
    phases: ANYWHERE,
    help: 'The part of a plain text that best matches `query`, as escaped HTML with `<mark>` around the words that `db.search` would find.',
    example: 'db.snippet("Äpfel & Tee", "apfel") --> "<mark>Äpfel</mark> &amp; Tee"',
    run(call, args) {
      const options = args.options(2).only('partial', 'length');
      const length = options.whole('length', [10, 10_000], SNIPPET_CHARS);
      const bytes = args.string(0).slice(0, MAX_SNIPPET_SOURCE_CHARS * MAX_CHAR_BYTES);
      if (bytes.length >= 1024) call.meter.allocate(bytes.length * 24);
      const parts = snippet(toText(bytes), termsOf(args, options), length);
      call.meter.checkpoint();
      const html = parts.map(({ text, isHit }) =>
        isHit ? `<mark>${escapeHtml(text)}</mark>` : escapeHtml(text),
      );
      return toBytes(html.join(''));
    },
  },
};
