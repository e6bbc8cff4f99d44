// Alphabetical order, as a sort key that compares by bytes. Both databases make it from this one
// table, since SQLite has no collation for it and PostgreSQL's depend on how the server was built.

/** Only so many characters of a text go into its key. */
export const KEY_LENGTH = 256;

/** Letters that sort as two. */
export const LIGATURES: Readonly<Record<string, string>> = {
  ß: 'ss',
  ẞ: 'ss',
  æ: 'ae',
  Æ: 'ae',
  œ: 'oe',
  Œ: 'oe',
};

type Block = readonly [first: number, last: number];

const LATIN: readonly Block[] = [
  [0xc0, 0x24f],
  [0x250, 0x2af],
  [0x1e00, 0x1eff],
];
const CYRILLIC: readonly Block[] = [[0x400, 0x52f]];
const GREEK: readonly Block[] = [
  [0x370, 0x3e1],
  [0x1f00, 0x1fff],
];
const ARMENIAN: readonly Block[] = [[0x531, 0x586]];
const ACCENTS: readonly Block[] = [[0x300, 0x36f]];

/** As the inside of a regular expression's class: all but ASCII that a key may change. */
export const CHANGED = [LATIN, CYRILLIC, GREEK, ARMENIAN, ACCENTS]
  .flat()
  .map((block) => block.map((code) => String.fromCharCode(code)).join('-'))
  .join('');

let keys: ReadonlyMap<string, string> | undefined;

function characters(blocks: readonly Block[]): string[] {
  return blocks.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, at) => String.fromCharCode(first + at)),
  );
}

function lettersOf(blocks: readonly Block[]): string[] {
  return characters(blocks).filter((one) => /[\p{Lu}\p{Ll}\p{Lt}]/u.test(one) && !LIGATURES[one]);
}

function buildKeys(): Map<string, string> {
  // English has no rules of its own, so this is Unicode's default order.
  const { compare } = new Intl.Collator('en', { sensitivity: 'base' });
  const found = new Map(characters(ACCENTS).map((accent) => [accent, '']));
  let plain = 'a';
  for (const letter of [...characters([[0x61, 0x7a]]), ...lettersOf(LATIN)].sort(compare)) {
    if (letter <= 'z') plain = letter;
    else found.set(letter, plain);
  }
  for (const blocks of [CYRILLIC, GREEK, ARMENIAN]) {
    // The script's own code points, dealt out again in the order of its alphabet.
    let code = blocks[0]?.[0] ?? 0;
    lettersOf(blocks)
      .sort(compare)
      .forEach((letter, at, sorted) => {
        if (compare(sorted[at - 1] ?? letter, letter) !== 0) code++;
        found.set(letter, String.fromCharCode(code));
      });
  }
  return found;
}

/** The one character that stands for each letter beyond ASCII, and none for a loose accent. */
export function letterKeys(): ReadonlyMap<string, string> {
  return (keys ??= buildKeys());
}

/** For text that is already cut to `KEY_LENGTH`. */
export function alphabeticalKey(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  const known = letterKeys();
  let key = '';
  for (const one of text)
    key += one <= '~' ? one.toLowerCase() : (known.get(one) ?? LIGATURES[one] ?? one);
  return key;
}
