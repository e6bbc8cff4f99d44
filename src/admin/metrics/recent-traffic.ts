import type { Series, Traffic } from '../wire.js';
import { Timings } from './timings.js';

const STEP_MS = 10_000;
const STEPS = 90;

export const WINDOW_SECONDS = (STEP_MS * STEPS) / 1000;

interface Step {
  readonly number: number;
  readonly timings: Timings;
  errors: number;
}

function traffic(steps: readonly (Step | undefined)[]): Traffic {
  const all = new Timings();
  let errors = 0;
  for (const step of steps) {
    if (step) all.merge(step.timings);
    errors += step?.errors ?? 0;
  }
  const rounded = (ms: number): number | null =>
    all.count > 0 ? Math.round(ms * 100) / 100 : null;
  return {
    requests: all.count,
    errors,
    mean_ms: rounded(all.meanMs),
    p95_ms: rounded(all.quantile(0.95)),
  };
}

/** One plugin's requests over the last `WINDOW_SECONDS`, in a ring of steps. */
export class RecentTraffic {
  readonly #ring = new Array<Step | undefined>(STEPS).fill(undefined);
  readonly #now: () => number;

  constructor(now: () => number = Date.now) {
    this.#now = now;
  }

  add(ms: number, isError: boolean): void {
    const number = Math.floor(this.#now() / STEP_MS);
    const step = this.#step(number) ?? { number, timings: new Timings(), errors: 0 };
    this.#ring[number % STEPS] = step;
    step.timings.add(ms);
    if (isError) step.errors++;
  }

  total(): Traffic {
    return traffic(this.#window().map((number) => this.#step(number)));
  }

  series(): Series {
    return {
      step_seconds: STEP_MS / 1000,
      points: this.#window().map((number) => ({
        time: new Date(number * STEP_MS).toISOString(),
        ...traffic([this.#step(number)]),
      })),
    };
  }

  #step(number: number): Step | undefined {
    const step = this.#ring[number % STEPS];
    return step?.number === number ? step : undefined;
  }

  #window(): number[] {
    const first = Math.floor(this.#now() / STEP_MS) - STEPS + 1;
    return Array.from({ length: STEPS }, (_, at) => first + at);
  }
}
