export interface StaggerLimits {
  /** How many tasks may be in their first `patienceMs` at once. */
  readonly width: number;
  readonly patienceMs: number;
  /** How many may run at all. */
  readonly most: number;
}

/**
 * Begins tasks a few at a time, so that they do not slow each other past their time limits. One
 * that drags on gives up its place, so that it holds up nobody for long.
 */
export class Stagger {
  readonly #limits: StaggerLimits;
  readonly #waiting: (() => void)[] = [];
  #fresh = 0;
  #running = 0;

  constructor(limits: StaggerLimits) {
    this.#limits = limits;
  }

  async run<T>(task: () => Promise<T>): Promise<T> {
    await new Promise<void>((resolve) => {
      this.#waiting.push(resolve);
      this.#next();
    });
    let fresh = true;
    const makeRoom = (): void => {
      if (fresh) this.#fresh--;
      fresh = false;
      this.#next();
    };
    const timer = setTimeout(makeRoom, this.#limits.patienceMs);
    try {
      return await task();
    } finally {
      clearTimeout(timer);
      this.#running--;
      makeRoom();
    }
  }

  #next(): void {
    const { width, most } = this.#limits;
    while (this.#waiting.length > 0 && this.#fresh < width && this.#running < most) {
      this.#fresh++;
      this.#running++;
      this.#waiting.shift()?.();
    }
  }
}

/** For work that takes a lane each: half of `maxProcesses` is left to the plugins that serve. */
export function laneStagger(width: number, maxProcesses: number): Stagger {
  const most = Math.min(32, Math.max(1, Math.floor(maxProcesses / 2)));
  return new Stagger({ width, patienceMs: 500, most });
}
