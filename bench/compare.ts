export interface Result {
  readonly measure: string;
  readonly value: number;
  readonly reference: number;
  readonly unit: string;
  /** The median of each round's own ratio, which cancels the machine's drift. */
  readonly ratio: number;
  readonly target?: readonly ['>=' | '<=', number];
}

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

export function result(
  measure: string,
  unit: string,
  values: number[],
  references: number[],
  target?: Result['target'],
): Result {
  const ratio = median(values.map((value, round) => value / (references[round] ?? NaN)));
  return { measure, unit, value: median(values), reference: median(references), ratio, target };
}
