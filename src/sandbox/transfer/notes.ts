/** What an import tells besides its counts. Of each kind it keeps the first case, and a count. */
export class Notes {
  readonly #kinds = new Map<string, { text: string; more: number }>();

  add(kind: string, text: () => string): void {
    const known = this.#kinds.get(kind);
    if (known) known.more++;
    else this.#kinds.set(kind, { text: text(), more: 0 });
  }

  get all(): string[] {
    return [...this.#kinds.values()].map(({ text, more }) =>
      more > 0 ? `${text} (and ${more} more)` : text,
    );
  }
}
