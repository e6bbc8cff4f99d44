// `db.contains` and `db.starts_with`. Neither database knows the case of every script by itself, so
// each letter of the text is spelt out in all its forms.
import type { Spelling } from '../../../storage/query/spelling.js';

/** Below this are all the letters that their other forms do not lead back to, such as ς and ſ. */
const IRREGULAR_END = 0x2200;

let irregular: Map<string, string[]> | undefined;

function changed(letter: string, to: string): string {
  return [...to].length === 1 ? to : letter;
}

/** The same for all forms of a letter. The dotted and dotless i of Turkish count as one. */
function folded(letter: string): string {
  if (letter === 'İ') return 'i';
  const upper = changed(letter, letter.toUpperCase());
  return changed(upper, upper.toLowerCase());
}

function irregularForms(): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (let code = 0x80; code < IRREGULAR_END; code++) {
    const letter = String.fromCharCode(code);
    const lower = folded(letter);
    if (letter !== lower && letter !== lower.toUpperCase())
      found.set(lower, [...(found.get(lower) ?? []), letter]);
  }
  return found;
}

function formsOf(letter: string): string[] {
  const lower = folded(letter);
  const others = (irregular ??= irregularForms()).get(lower) ?? [];
  return [...new Set([lower, changed(lower, lower.toUpperCase()), ...others])];
}

/** The condition that `sql` holds `text` in any case, and a parameter for each `?` in it. */
export function holding(
  { queries }: Spelling,
  sql: string,
  text: string,
  atStart: boolean,
): { sql: string; params: string[] } {
  const lower = Array.from(text, folded).join('');
  // The capital of ß is mostly written SS.
  const spellings = new Set([lower, lower.replaceAll('ß', 'ss'), lower.replaceAll('ss', 'ß')]);
  const tests = [...spellings].map((one) => queries.holds(sql, Array.from(one, formsOf), atStart));
  return {
    sql: `(${tests.map(([test]) => test).join(' OR ')})`,
    params: tests.map(([, pattern]) => pattern),
  };
}
