import { hears } from '../../hooks/hook-index.js';
import type { HookEvent } from '../../protocol/registrations.js';
import { subjectOf } from '../approvals/absent-hooks.js';
import type { Decisions } from '../approvals/decisions.js';

interface Arrival {
  readonly name: string;
  hears(event: HookEvent, table: string): boolean;
}

/**
 * The plugins that are loading while no version of theirs serves. Work that needs one waits here,
 * and other work does not. Each wait is undefined when there is nothing to wait for.
 */
export class Arrivals {
  readonly #expected = new Set<Arrival>();
  /** While a start reads manifests, any name but these may still turn up. */
  #named: Set<string> | undefined;
  #starting = false;
  #failure: Error | undefined;
  readonly #waiters = new Set<() => void>();

  get names(): string[] {
    return [...new Set([...this.#expected].map(({ name }) => name))].sort();
  }

  /** Call the result once its load has ended, well or not. `decisions` say which hooks it may have. */
  expect(name: string, decisions?: Decisions): () => void {
    const hooks = decisions?.approvedHooks().map(subjectOf) ?? [];
    const arrival: Arrival = {
      name,
      hears: (event, table) =>
        decisions?.automatic === true || hooks.some((hook) => hears(hook, event, table)),
    };
    this.#expected.add(arrival);
    this.#named?.add(name);
    return () => {
      this.#expected.delete(arrival);
      this.#changed();
    };
  }

  startBegan(): void {
    this.#starting = true;
    this.#named = new Set();
  }

  allNamed(): void {
    this.#named = undefined;
    this.#changed();
  }

  /** After a `failure` every wait rejects with it, since nobody knows which hooks are missing. */
  startEnded(failure?: Error): void {
    this.#starting = false;
    this.#failure = failure;
    this.allNamed();
  }

  plugin(name: string): Promise<void> | undefined {
    return this.#while(
      () => this.#named?.has(name) === false || this.#any((arrival) => arrival.name === name),
    );
  }

  /** For the plugins that may have an approved hook on one of `events`. */
  hooks(events: readonly HookEvent[], table: string): Promise<void> | undefined {
    return this.#while(() =>
      this.#any((arrival) => events.some((event) => arrival.hears(event, table))),
    );
  }

  /** For the first load of one plugin, or of all. A later load keeps no administrator waiting. */
  start(name?: string): Promise<void> | undefined {
    if (!this.#starting) return undefined;
    return name === undefined ? this.#while(() => this.#starting) : this.plugin(name);
  }

  #any(matches: (arrival: Arrival) => boolean): boolean {
    return this.#expected.size > 0 && [...this.#expected].some(matches);
  }

  #while(loading: () => boolean): Promise<void> | undefined {
    if (this.#failure) return Promise.reject(this.#failure);
    if (!loading()) return undefined;
    return new Promise((resolve, reject) => {
      const look = (): void => {
        if (!this.#failure && loading()) return;
        this.#waiters.delete(look);
        if (this.#failure) reject(this.#failure);
        else resolve();
      };
      this.#waiters.add(look);
    });
  }

  #changed(): void {
    for (const look of this.#waiters) look();
  }
}
