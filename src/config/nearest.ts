import { closest, distance } from 'fastest-levenshtein';

/** `; did you mean "x"?` when one of `known` is a likely spelling of `name`, else nothing. */
export function didYouMean(name: string, known: readonly string[]): string {
  if (known.length === 0 || name.length > 200) return '';
  const best = closest(name, known);
  return distance(name, best) <= Math.max(2, name.length / 3) ? `; did you mean "${best}"?` : '';
}
