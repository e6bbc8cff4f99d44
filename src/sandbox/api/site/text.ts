import type { Namespace } from '../../binding/definition.js';
import type { Args, Options } from '../../boundary/args.js';
import { shown } from '../../boundary/shown.js';
import type { Call } from '../../call/call.js';
import { ANYWHERE } from '../../call/phase.js';
import {
  breathe,
  isTable,
  newList,
  toBytes,
  toText,
  type LuaTable,
  type Step,
} from '../../lua/index.js';
import { bounded, library, MAX_INPUT_MIB, result, textAt } from './library.js';

const MAX_PARTS = 1_000_000;
const MAX_SLUG = 2000;
/** One character can stand for eighteen, in the forms with a K. */
const NORMALIZED_COPIES = 24;
const PURE = { phases: ANYWHERE, returns: 'string' } as const;

/** The last tag that was found good, since a sort asks for the same one many times. */
let goodLocale = 'en';

function localeOf(args: Args | Options, given: string): string {
  if (given === goodLocale) return given;
  const tag = given.replaceAll('_', '-');
  try {
    if (tag.length <= 64 && Intl.getCanonicalLocales(tag)) return (goodLocale = tag);
  } catch {
    // Reported below.
  }
  throw args.error(`${shown(given)} is not a locale; use a tag such as de or pt-BR`);
}

function* lengthOf(text: string, enough = Infinity): Step<number> {
  let length = 0;
  for (const batch of library('unicode').characters(text)) {
    if ((length += batch.length) >= enough) break;
    yield* breathe();
  }
  return length;
}

/** The characters from `start` up to `end`, counted from 0. */
function* slice(text: string, start: number, end: number): Step<string> {
  let [part, at] = ['', 0];
  for (const batch of library('unicode').characters(text)) {
    if (at >= end) break;
    part += batch.slice(Math.max(0, start - at), end - at).join('');
    at += batch.length;
    yield* breathe();
  }
  return part;
}

function* listOf(args: Args, batches: Iterable<string[]>): Step<LuaTable> {
  const list = newList([]);
  for (const batch of batches) {
    if (list.length() + batch.length > MAX_PARTS)
      throw args.error(`the result would have more than ${MAX_PARTS} parts`);
    for (let at = 0; at < batch.length; at++) {
      list.set(list.length() + 1, toBytes(batch[at] as string));
      if (at % 1024 === 1023) yield* breathe();
    }
    yield* breathe();
  }
  return list;
}

function split(call: Call, args: Args): Step<LuaTable> {
  const whole = textAt(call, args, 0, 12);
  if (!args.has(1)) {
    const trimmed = whole.trim();
    return listOf(args, trimmed === '' ? [] : [trimmed.split(/\s+/, MAX_PARTS + 1)]);
  }
  const separator = toText(args.string(1));
  // A search costs up to the product of the two lengths.
  if (separator.length > 100) throw args.error('the separator may have 100 characters at most');
  if (separator === '') return listOf(args, library('unicode').characters(whole));
  return listOf(args, [whole.split(separator, MAX_PARTS + 1)]);
}

function compare(call: Call, args: Args): number {
  const named = args.has(2) && !isTable(args.value(2));
  const options = args.options(named ? -1 : 2).only('locale', 'numeric', 'sensitivity');
  return library('unicode').compare(textAt(call, args, 0, 4), textAt(call, args, 1, 4), {
    locale: localeOf(args, named ? args.string(2) : options.string('locale', 'en')),
    numeric: options.flag('numeric'),
    sensitivity: options.oneOf('sensitivity', ['base', 'accent', 'case', 'variant'], 'variant'),
  });
}

export const text: Namespace = {
  name: 'text',
  added: true,
  help: `[Text in any language](text.md). A _character_ is what a reader sees as one, such as é or 🇩🇪, however many bytes it has. An input may have ${MAX_INPUT_MIB} MiB, and bytes in it that are not UTF-8 become U+FFFD.`,
  functions: {
    len: {
      params: { s: 'string' },
      returns: 'integer',
      phases: ANYWHERE,
      help: 'The number of characters.',
      example: 'text.len("Grüße 🇩🇪") --> 7',
      run: (call, args) => lengthOf(textAt(call, args, 0)),
    },
    sub: {
      ...PURE,
      params: { s: 'string', i: 'integer', 'j?': 'integer' },
      help: 'The characters from `i` to `j`, counted as `string.sub` counts bytes.',
      example: 'text.sub("Привет мир", -3) --> "мир"',
      *run(call, args) {
        const whole = textAt(call, args, 0, 2);
        const [i, j] = [Math.trunc(args.number(1)), Math.trunc(args.number(2, Infinity))];
        const length = i < 0 || j < 0 ? yield* lengthOf(whole) : 0;
        const place = (index: number): number => (index < 0 ? length + index + 1 : index);
        return result(call, yield* slice(whole, Math.max(0, place(i) - 1), place(j)));
      },
    },
    truncate: {
      ...PURE,
      params: { s: 'string', max: 'integer', 'ending?': 'string' },
      help: 'Shortens a text of more than `max` characters to at most that many, of which the last are `ending`, by default `…`.',
      example: 'text.truncate("Crème brûlée", 9) --> "Crème br…"',
      *run(call, args) {
        const [whole, max] = [textAt(call, args, 0, 2), args.whole(1, [0, 2 ** 31])];
        if ((yield* lengthOf(whole, max + 1)) <= max) return result(call, whole);
        const ending = args.has(2)
          ? yield* slice(textAt(call, args, 2), 0, max)
          : '…'.slice(0, max);
        const kept = yield* slice(whole, 0, max - (yield* lengthOf(ending)));
        return result(call, (ending === '' ? kept : kept.trimEnd()) + ending);
      },
    },
    lower: {
      ...PURE,
      params: { s: 'string', 'locale?': 'string' },
      help: 'In lower case. A locale matters for a few languages, such as Turkish (`"tr"`).',
      example: 'text.lower("ÜBER UNS") --> "über uns"',
      run: (call, args) =>
        result(
          call,
          textAt(call, args, 0, 4).toLocaleLowerCase(localeOf(args, args.string(1, 'en'))),
        ),
    },
    upper: {
      ...PURE,
      params: { s: 'string', 'locale?': 'string' },
      help: 'In upper case.',
      example: 'text.upper("Straße") --> "STRASSE"',
      run: (call, args) =>
        result(
          call,
          textAt(call, args, 0, 6).toLocaleUpperCase(localeOf(args, args.string(1, 'en'))),
        ),
    },
    fold: {
      ...PURE,
      params: { s: 'string', 'options?': '{ strip_accents?: boolean }' },
      help: 'A form for searching and for unique keys, in which case, ligatures and full-width letters make no difference. With `strip_accents`, nor do the accents of Latin, Greek and Cyrillic letters.',
      example: 'text.fold("Straße") == text.fold("STRASSE") --> true',
      run(call, args) {
        const strip = args.options(1).only('strip_accents').flag('strip_accents');
        return result(
          call,
          library('unicode').fold(textAt(call, args, 0, NORMALIZED_COPIES), strip),
        );
      },
    },
    normalize: {
      ...PURE,
      params: { s: 'string', 'form?': '"NFC"|"NFD"|"NFKC"|"NFKD"' },
      help: 'In a normal form of Unicode, by default NFC, so that text which looks the same has the same bytes.',
      example: 'text.normalize("e\\204\\129") --> "é"',
      run(call, args) {
        const form = args.oneOf(1, ['NFC', 'NFD', 'NFKC', 'NFKD'], 'NFC');
        const whole = textAt(call, args, 0, form.includes('K') ? NORMALIZED_COPIES : 8);
        return result(call, library('unicode').normalize(whole, form));
      },
    },
    trim: {
      ...PURE,
      params: { s: 'string' },
      help: 'Without the white space at either end, no-break and ideographic spaces included.',
      example: 'text.trim("  Ada\\n") --> "Ada"',
      run: (call, args) => result(call, textAt(call, args, 0).trim()),
    },
    split: {
      params: { s: 'string', 'separator?': 'string' },
      returns: 'string[]',
      phases: ANYWHERE,
      help: 'Up to a million parts. The separator is plain text of up to 100 characters, and empty parts are kept. `""` splits into characters, and no separator splits at white space.',
      example: 'text.split("a.b..c", ".") --> { "a", "b", "", "c" }',
      run: split,
    },
    words: {
      params: { s: 'string' },
      returns: 'string[]',
      phases: ANYWHERE,
      help: 'The words and numbers, without punctuation. It finds them in Chinese, Japanese and Thai too.',
      example: 'text.words("It’s 3.5 km, isn’t it?") --> { "It’s", "3.5", "km", "isn’t", "it" }',
      run: (call, args) => listOf(args, library('unicode').words(textAt(call, args, 0))),
    },
    slug: {
      ...PURE,
      params: { s: 'string', 'options?': 'text.SlugOptions' },
      help: 'The words in lower-case ASCII, joined by hyphens, for use in a URL. It is `""` if there is no letter or digit.',
      example: 'text.slug("Über uns"), text.slug("Привет мир") --> "uber-uns", "privet-mir"',
      run(call, args) {
        const options = args.options(1).only('max_length', 'unicode');
        const [max, unicode] = [
          options.whole('max_length', [1, MAX_SLUG], 200),
          options.flag('unicode'),
        ];
        const [{ slug }, whole] = [library('slug'), textAt(call, args, 0)];
        return toBytes(bounded(call, args, whole.length, () => slug(whole, max, unicode)));
      },
    },
    compare: {
      params: { a: 'string', b: 'string', 'locale?': 'string|text.CompareOptions' },
      returns: 'integer',
      phases: ANYWHERE,
      help: '-1, 0 or 1, as `a` comes before, with or after `b` in a dictionary of that locale, by default English.',
      example: 'text.compare("ä", "z", "de"), text.compare("ä", "z", "sv") --> -1, 1',
      run: compare,
    },
  },
  shapes: {
    'text.SlugOptions': {
      help: 'Options of `text.slug`.',
      fields: {
        'max_length?': [
          'integer',
          'Words that do not fit are left out. Up to 2,000; 200 if omitted.',
        ],
        'unicode?': ['boolean', 'Keeps the letters of any script as they are.'],
      },
    },
    'text.CompareOptions': {
      help: 'In place of the locale of `text.compare`.',
      fields: {
        'locale?': ['string', 'A tag such as `"de"` or `"pt-BR"`.'],
        'numeric?': ['boolean', 'Puts "page 2" before "page 10".'],
        'sensitivity?': [
          '"base"|"accent"|"case"|"variant"',
          'What counts as a difference: only letters, also accents, also case, or all three, which is the default.',
        ],
      },
    },
  },
};
