const MAX_EXAMPLES = 3;

/** Puts a number of rows, and the first few of them, into a sentence. */
type Words = (rows: string) => string;

/** The obstacles or the notes of an import. Rows with the same trouble make one of them. */
class Findings {
  readonly #all = new Map<string, { words: Words; count: number; examples: string[] }>();

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  get all(): string[] {
    return [...this.#all.values()].map(({ words, count, examples }) => {
      const list = [...examples, ...(count > examples.length ? ['...'] : [])].join(', ');
      return words(`${rowCount(count)} (${list})`);
    });
  }

  add(text: string): void {
    this.#all.set(text, { words: () => text, count: 0, examples: [] });
  }

  addRow(key: string, example: () => string, words: Words): void {
    const finding = this.#all.get(key) ?? { words, count: 0, examples: [] };
    if (finding.count++ < MAX_EXAMPLES) finding.examples.push(example());
    this.#all.set(key, finding);
  }
}

export function rowCount(count: number): string {
  return `${count} row${count === 1 ? '' : 's'}`;
}

/** What an import has found so far. It stores nothing once there is an obstacle. */
export class Report {
  readonly obstacles = new Findings();
  readonly notes = new Findings();
}
