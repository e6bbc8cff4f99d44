// The only way to make generated source. It takes our own literals and whole numbers, and no string.

class Fragment {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

export type { Fragment };

/** A list of fragments is put in with nothing between them. */
type Part = number | Fragment | readonly Fragment[];

function textOf(part: Part): string {
  if (part instanceof Fragment || Number.isSafeInteger(part)) return String(part);
  if (Array.isArray(part)) return part.map(textOf).join('');
  throw new TypeError('generated source may hold only fixed fragments and integers');
}

export function js(literals: TemplateStringsArray, ...parts: Part[]): Fragment {
  let text = literals[0] as string;
  parts.forEach((part, index) => (text += textOf(part) + literals[index + 1]));
  return new Fragment(text);
}

export function commas(items: readonly Fragment[]): Fragment {
  return new Fragment(items.map(textOf).join(','));
}
