/**
 * Work that catches up with stored state. It never runs twice at once, and however often it is
 * asked for while it runs, it runs once more.
 */
export class Routine {
  readonly #work: () => Promise<void>;
  readonly #failed: (error: unknown) => void;
  #running: Promise<void> | undefined;
  #again = false;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(work: () => Promise<void>, failed: (error: unknown) => void) {
    this.#work = work;
    this.#failed = failed;
  }

  readonly ask = (): void => {
    if (this.#stopped) return;
    this.#again = true;
    this.#running ??= this.#run();
  };

  every(ms: number): void {
    if (!this.#stopped) this.#timer = setInterval(this.ask, ms).unref();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#timer);
    await this.#running;
  }

  async #run(): Promise<void> {
    do {
      this.#again = false;
      await this.#work().catch(this.#failed);
    } while (this.#again && !this.#stopped);
    this.#running = undefined;
  }
}
