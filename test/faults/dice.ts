import { createHash } from 'node:crypto';

/** Random choices that depend on `seed` alone. */
export function dice(seed) {
  let rolls = 0;
  const below = (limit) =>
    createHash('sha256').update(`${seed}/${rolls++}`).digest().readUInt32BE() % limit;
  return {
    below,
    pick: (items) => items[below(items.length)],
    shuffled(items) {
      const left = [...items];
      return items.map(() => left.splice(below(left.length), 1)[0]);
    },
  };
}
