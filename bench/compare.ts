export interface Result {
  readonly measure: string;
  readonly value: number;
  readonly reference: number;
  readonly unit: string;
  /** The median of each round's own ratio, which cancels the machine's drift. */
  readonly ratio: number;
  /** It is one reading, and no median: see `reading`. */
  readonly isReading?: true;
  readonly target?: readonly ['>=' | '<=', number];
}

/** With fewer, one disturbed round could decide a ratio. */
export const FEWEST_ROUNDS = 5;

export function median(samples: readonly number[]): number {
  return samples.toSorted((a, b) => a - b)[samples.length >> 1] ?? NaN;
}

export type Samples<Name extends string> = Record<Name, number[]>;

/** Runs each side in turn, `rounds` times after a round of warming up, in a rotating order. */
export async function alternate<Name extends string>(
  rounds: number,
  sides: Record<Name, () => Promise<number>>,
): Promise<Samples<Name>> {
  const names = Object.keys(sides) as Name[];
  const samples = Object.fromEntries(names.map((name) => [name, [] as number[]])) as Samples<Name>;
  for (let round = 0; round <= rounds; round++) {
    const first = round % names.length;
    for (const name of [...names.slice(first), ...names.slice(0, first)]) {
      const sample = await sides[name]();
      if (round > 0) samples[name].push(sample);
    }
  }
  return samples;
}

/** `values` and `references` have one sample each for every round. */
export function result(
  measure: string,
  unit: string,
  values: number[],
  references: number[],
  target?: Result['target'],
): Result {
  if (values.length < FEWEST_ROUNDS || values.length !== references.length)
    throw new Error(
      `${measure}: a ratio needs both sides of ${FEWEST_ROUNDS} rounds or more, got ${values.length} and ${references.length}`,
    );
  const ratio = median(values.map((value, round) => value / (references[round] ?? NaN)));
  return { measure, unit, value: median(values), reference: median(references), ratio, target };
}

/** For what has no two sides that could take turns: a count, or one process early and late. */
export function reading(
  measure: string,
  unit: string,
  value: number,
  reference: number,
  target?: Result['target'],
): Result {
  return { measure, unit, value, reference, ratio: value / reference, target, isReading: true };
}
