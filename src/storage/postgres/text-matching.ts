// Case and alphabets in SQL that asks nothing of the server's locale, and needs no extension.
import { CHANGED, KEY_LENGTH, letterKeys, LIGATURES } from '../query/alphabet.js';
import type { QuerySpelling } from '../query/spelling.js';

/** `translate` searches its list from the start for each character, so the usual ones go first. */
const USUAL = [/[а-я]/, /[ß-ÿ]/, /[ά-ώ]/, /[Ѐ-џ]/, /[À-ſ]/, /./];
const UNCHANGED = ' etaoinsrhldcumfpgwybvkxjqz0123456789-.,:!()/';

let lists: string | undefined;

/** The last two arguments of `translate`, which drops what its second list has nothing for. */
function translation(): string {
  const rank = ([letter, key]: readonly [string, string]): number =>
    key === '' ? USUAL.length : USUAL.findIndex((usual) => usual.test(letter));
  const pairs = [...letterKeys()].sort((one, other) => rank(one) - rank(other));
  return [0, 1].map((side) => `'${UNCHANGED}${pairs.map((pair) => pair[side]).join('')}'`).join();
}

export const TEXT_MATCHING: Pick<QuerySpelling, 'holds' | 'alphabetical'> = {
  holds(sql, letters, atStart) {
    const parts = letters.map((forms) =>
      forms.length > 1 ? `[${forms.join('')}]` : forms.join('').replace(/[!-/:-@[-`{-~]/, '\\$&'),
    );
    return [`CAST(${sql} AS text) COLLATE "C" ~ ?`, (atStart ? '^' : '') + parts.join('')];
  },
  alphabetical(sql) {
    // In this collation, `lower` changes only ASCII.
    const start = `lower(left(CAST(${sql} AS text), ${KEY_LENGTH}) COLLATE "C")`;
    const spelt = Object.entries(LIGATURES).reduce(
      (inner, [letter, both]) => `replace(${inner}, '${letter}', '${both}')`,
      start,
    );
    const key = `translate(${spelt}, ${(lists ??= translation())})`;
    return `(CASE WHEN ${start} ~ '[${CHANGED}]' THEN ${key} ELSE ${start} END)`;
  },
};
