import { AsyncLocalStorage } from 'node:async_hooks';

/** The `content` call that the host is carrying out. */
export interface Cause {
  readonly plugin: string;
  /** How many writes by plugins have led here, this one included. */
  readonly depth: number;
}

/** Follows a plugin's call through the host's own code, so that no host has to hand it on. */
export class Causes {
  readonly #storage = new AsyncLocalStorage<Cause>();
  readonly #open = new Set<Cause>();

  /** A timer or socket that the host made during a call keeps its context, but not its cause. */
  get current(): Cause | undefined {
    const cause = this.#storage.getStore();
    return cause && this.#open.has(cause) ? cause : undefined;
  }

  async run<T>(cause: Cause, work: () => T | Promise<T>): Promise<T> {
    this.#open.add(cause);
    try {
      return await this.#storage.run(cause, work);
    } finally {
      this.#open.delete(cause);
      // While it is on, every promise in the process costs more.
      if (this.#open.size === 0) this.#storage.disable();
    }
  }
}
