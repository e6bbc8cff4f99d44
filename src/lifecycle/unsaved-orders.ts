import { DatabaseUnavailableError, StorageFaultError } from '../storage/database.js';
import { Routine } from '../storage/routine.js';
import { LifecycleError } from './lifecycle-error.js';

const RETRY_MS = 1000;

export interface Order {
  readonly plugin: string;
  /** In words, and the same for the same order: "the disable". */
  readonly what: string;
  /** Stores it, in the plugin's turn, unless `isWithdrawn` by then. */
  save(isWithdrawn: () => boolean): Promise<void>;
}

/** Orders that take something away, and so hold on this node even while they cannot be stored. */
export class UnsavedOrders {
  #orders: Order[] = [];
  readonly #saving = new Routine(
    () => this.#save(),
    () => undefined,
  );

  constructor() {
    this.#saving.every(RETRY_MS);
  }

  of(plugin: string): string[] {
    return this.#orders.filter((order) => order.plugin === plugin).map(({ what }) => what);
  }

  /**
   * Call it with what kept `orders` from being stored, and throw the result. While the database
   * cannot be reached nothing is decided, since other nodes may be deciding otherwise.
   */
  keep(error: unknown, orders: readonly Order[], apply: () => void): unknown {
    if (error instanceof DatabaseUnavailableError && !(error instanceof StorageFaultError))
      return error;
    for (const { plugin, what } of orders) this.withdraw(plugin, what);
    this.#orders.push(...orders);
    apply();
    return new LifecycleError(
      'NOT_STORED',
      `this is in force on this node, but could not be stored (${(error as Error).message}); it is tried again every second, and a restart before then undoes it`,
    );
  }

  withdraw(plugin: string, what: string): void {
    this.#orders = this.#orders.filter((order) => order.plugin !== plugin || order.what !== what);
  }

  async close(): Promise<void> {
    this.#saving.ask();
    await this.#saving.stop();
  }

  async #save(): Promise<void> {
    for (const order of this.#orders) {
      await order.save(() => !this.#orders.includes(order));
      this.#orders = this.#orders.filter((other) => other !== order);
    }
  }
}
