// The one spelling that search gives to a word. Entries are stored in it, so it cannot change
// without making every index anew.
//
// The patterns are inside functions, since a lane would pay for their Unicode tables at each start.
import { NOT_ASCII } from '../../../protocol/bytes.js';

/** Letters that Unicode does not take apart, as a keyboard without them has them typed. */
const PLAIN: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ı: 'i',
  ł: 'l',
  þ: 'th',
  ς: 'σ',
};

/* eslint-disable no-misleading-character-class -- these patterns are about the marks themselves */

/**
 * Without case, width, invisible characters, the accents of Latin, Greek and Cyrillic, or the
 * vowel points of Hebrew and Arabic. Marks that make another letter stay: those of й, ї, ў, ѓ and
 * ќ, and all those of other scripts, such as Devanagari and kana.
 */
export function fold(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return (
    text
      .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
      // Sorting a run of marks takes quadratic time, and no language has one this long.
      .replace(/([\p{M}\uff9e\uff9f]{30})[\p{M}\uff9e\uff9f]+/gu, '$1')
      // They would become letters of the word before them.
      .replace(/[™℠]/g, ' ')
      .normalize('NFKD')
      .toLowerCase()
      .replace(
        /[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff](?<![иу]\u0306|і\u0308|[гк]\u0301)/g,
        '',
      )
      .replace(/(?=\p{M})[\u0591-\u05c7]|[\u0640\u064b-\u065f\u0670]/gu, '')
      .replace(/[ßæœøđðħıłþς]/g, (letter) => PLAIN[letter] ?? letter)
      .normalize('NFC')
  );
}
