import anyAscii from 'any-ascii';

const APOSTROPHES = /['’ʼ`\u00ad]/g;
/** A long word is read in parts, so that no step depends on the size of the input. */
const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}'’`\u00ad\u200d]{0,127}/gu;
/** Chinese has no spaces, and its syllables cannot be read when they are run together. */
const HAN = /\p{Script=Han}/gu;
/** The package leaves it out, though it is the commonest vowel that Arabic writes. */
const ALEF = /[\u0622\u0623\u0627]/g;

function inAscii(word: string): string[] {
  const spelt = anyAscii(word.replace(HAN, ' $& ').replace(ALEF, 'a'))
    .replace(APOSTROPHES, '')
    .toLowerCase();
  return spelt.match(/[a-z0-9]+/g) ?? [];
}

function inOwnScript(word: string): string[] {
  return word.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? [];
}

/** Whole words joined by hyphens, in at most `maxLength` code points. Only a first word is cut. */
export function slug(text: string, maxLength: number, unicode: boolean): string {
  let letters: string[] = [];
  for (const [written] of text.matchAll(WORD)) {
    const word = written.normalize('NFKC').replace(APOSTROPHES, '').replaceAll('\u200d', '');
    for (const part of unicode ? inOwnScript(word) : inAscii(word)) {
      if (letters.length === 0) letters = [...part].slice(0, maxLength);
      else if (letters.length + 1 + [...part].length <= maxLength) letters.push('-', ...part);
      else return letters.join('');
    }
  }
  return letters.join('');
}
