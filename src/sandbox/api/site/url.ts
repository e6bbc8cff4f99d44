import { percentDecode } from '../../../protocol/route-pattern.js';
import type { Namespace } from '../../binding/definition.js';
import type { Args } from '../../boundary/args.js';
import { allValues, firstValues, MAX_FIELDS } from '../../boundary/fields.js';
import { ANYWHERE } from '../../call/phase.js';
import { newTable, toText, type HostResult } from '../../lua/index.js';
import { bytesAt } from './library.js';
import { encode, MAX_MIB, pairsOf, TOO_MANY, writeQuery } from './query-string.js';

/** A host name costs quadratic time to turn into ASCII, in code that cannot be interrupted. */
const MAX_URL_KIB = 16;

function parse(args: Args): HostResult {
  const [given, base] = [args.string(0), args.has(1) ? args.string(1) : undefined];
  if (Math.max(given.length, base?.length ?? 0) > MAX_URL_KIB * 1024)
    return [undefined, `a URL may have at most ${MAX_URL_KIB} KiB`];
  let parsed: URL;
  try {
    parsed = new URL(toText(given), base && toText(base));
  } catch {
    return [undefined, 'not a URL such as https://example.com/page; a relative one needs a base'];
  }
  const pairs = pairsOf(parsed.search.slice(1));
  if (!pairs) return [undefined, TOO_MANY];
  return newTable({
    href: parsed.href,
    scheme: parsed.protocol.slice(0, -1),
    user: percentDecode(parsed.username) || undefined,
    password: percentDecode(parsed.password) || undefined,
    host: parsed.hostname || undefined,
    port: parsed.port === '' ? undefined : Number(parsed.port),
    path: parsed.pathname,
    query: firstValues(pairs),
    query_values: allValues(pairs),
    query_string: parsed.search.slice(1) || undefined,
    fragment: parsed.hash.slice(1) || undefined,
  });
}

export const url: Namespace = {
  name: 'url',
  added: true,
  help: `[Builds and reads URLs](text.md#urls). An input may have ${MAX_MIB} MiB, and a query ${MAX_FIELDS} fields. All but \`url.parse\` work on bytes, whether or not they are UTF-8.`,
  functions: {
    encode: {
      params: { s: 'string' },
      returns: 'string',
      phases: ANYWHERE,
      help: 'Makes one segment of a path, or one name or value of a query. Only letters, digits and `-._~` stay as they are.',
      example: 'url.encode("a/b é") --> "a%2Fb%20%C3%A9"',
      run: (call, args) => encode(bytesAt(call, args, 0, 6, MAX_MIB)),
    },
    decode: {
      params: { s: 'string' },
      returns: 'string|nil, string|nil',
      phases: ANYWHERE,
      help: 'The reverse. A `+` stays a plus. A `%` without two hex digits gives nil and a message.',
      example: 'url.decode("a%2Fb%20%C3%A9") --> "a/b é"',
      run(call, args) {
        const bytes = bytesAt(call, args, 0, 2, MAX_MIB);
        const bad = bytes.search(/%(?![\da-f]{2})/i);
        return bad < 0
          ? percentDecode(bytes)
          : [undefined, `the % at byte ${bad + 1} needs two hex digits`];
      },
    },
    query: {
      params: { fields: 'table<string, any>|string' },
      returns: 'any, any',
      phases: ANYWHERE,
      help: 'Writes a table as a query or a form, sorted by name and without a `?`. A list repeats its name. Given a string, it reads one instead, and returns two tables like `req.query` and `req.query_values`.',
      example:
        'url.query({ q = "fish & chips", tag = { "a", "b" } }) --> "q=fish%20%26%20chips&tag=a&tag=b"',
      run(call, args) {
        if (typeof args.value(0) !== 'string') return writeQuery(call, args, 0);
        const pairs = pairsOf(bytesAt(call, args, 0, 2, MAX_MIB).replace(/^\?/, ''));
        if (!pairs) throw args.error(TOO_MANY);
        return [firstValues(pairs), allValues(pairs)];
      },
    },
    parse: {
      params: { s: 'string', 'base?': 'string' },
      returns: 'url.Parts|nil, string|nil',
      phases: ANYWHERE,
      help: `Reads a URL of up to ${MAX_URL_KIB} KiB as a browser does, relative to \`base\` if that is given. Bytes that are not UTF-8 become U+FFFD. What is no URL gives nil and a message.`,
      example:
        'url.parse("../b?page=2", "https://example.com/a/").href --> "https://example.com/b?page=2"',
      run: (_, args) => parse(args),
    },
  },
  shapes: {
    'url.Parts': {
      help: 'What `url.parse` gives.',
      fields: {
        href: ['string', 'The whole URL, in ASCII.'],
        scheme: ['string', 'Such as `https`, in lower case. Check it before you link to a URL.'],
        'user?': ['string', 'Decoded.'],
        'password?': ['string', 'Decoded.'],
        'host?': ['string', 'Without the port. An international name is in its `xn--` form.'],
        'port?': ['integer', "Nil for the scheme's usual one."],
        path: ['string', 'Still encoded.'],
        query: ['table<string, string>', 'The first value of each parameter, decoded.'],
        query_values: ['table<string, string[]>', 'All values of each.'],
        'query_string?': ['string', 'What follows the `?`, still encoded.'],
        'fragment?': ['string', 'What follows the `#`, still encoded.'],
      },
    },
  },
};
