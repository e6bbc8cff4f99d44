export interface Dependent {
  readonly name: string;
  readonly dependencies: readonly string[];
}

/**
 * Dependencies first, ties by name. A dependency that is not in the list is ignored here, and
 * those that a cycle holds up come last.
 */
export function loadOrder<Item extends Dependent>(items: readonly Item[]): Item[] {
  const left = new Map(
    items.toSorted((a, b) => (a.name < b.name ? -1 : 1)).map((item) => [item.name, item]),
  );
  const ordered: Item[] = [];
  for (;;) {
    const next = [...left.values()].find(
      ({ dependencies }) => !dependencies.some((name) => left.has(name)),
    );
    if (!next) return [...ordered, ...left.values()];
    ordered.push(next);
    left.delete(next.name);
  }
}

/** The names along a cycle from `name` back to itself, if it is on one. */
export function cycleThrough(
  name: string,
  dependenciesOf: (name: string) => readonly string[],
): string[] | undefined {
  const paths = new Map([[name, [name]]]);
  for (const [current, path] of paths) {
    for (const next of dependenciesOf(current)) {
      if (next === name) return [...path, name];
      if (!paths.has(next)) paths.set(next, [...path, next]);
    }
  }
  return undefined;
}
