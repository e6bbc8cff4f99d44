import type { Config } from '../../config/schema.js';
import type { HookGate } from '../../hooks/gate.js';
import type { HostTables } from '../../hooks/host-tables.js';
import { within } from '../../pool/within.js';
import { isDeferred, type HookEvent } from '../../protocol/registrations.js';
import { subjectOf } from '../approvals/absent-hooks.js';
import type { Decisions } from '../approvals/decisions.js';

/** How long a fence waits for the writes that are queued. Any that are left get 503 from their chain. */
const ADMITTED_MS = 15_000;

interface Admitted {
  count: number;
  emptied?: () => void;
}

interface Arrival {
  readonly name: string;
  /** Its data is moving, which can take minutes, so nobody waits beyond the usual limits. */
  readonly fenced: boolean;
  readonly since: number;
  hears(event: HookEvent, table: string): boolean;
}

/**
 * The plugins that are loading while no version of theirs serves. Work that needs one waits here,
 * and other work does not. Each wait is undefined when there is nothing to wait for.
 */
export class Arrivals implements HookGate {
  readonly #config: Config;
  readonly #tables: HostTables;
  readonly #expected = new Set<Arrival>();
  /** While a start reads manifests, any name but these may still turn up. */
  #named: Set<string> | undefined;
  /** The sources whose manifests those are. */
  readonly #unread = new Set<string>();
  #starting = false;
  #failure: Error | undefined;
  readonly #waiters = new Set<() => void>();
  /** The writes and reads that were let in since the last fence. */
  #admitted: Admitted = { count: 0 };
  #earlier: Promise<unknown> | undefined;

  constructor(config: Config, tables: HostTables) {
    this.#tables = tables;
    this.#config = config;
  }

  get names(): string[] {
    return [...new Set([...[...this.#expected].map(({ name }) => name), ...this.#unread])].sort();
  }

  /** The plugins that have been behind a fence for longer than some of what needs them waits. */
  get overdue(): string[] {
    const { plugin_timeout: seconds, plugin_hook_event_timeout_ms: ms } = this.#config;
    const before = performance.now() - Math.min(seconds * 1000, ms);
    return [...this.#expected].flatMap(({ name, fenced, since }) =>
      fenced && since <= before ? name : [],
    );
  }

  /** Call the result once its load has ended, well or not. `decisions` say which hooks it may have. */
  expect(name: string, decisions?: Decisions, fenced = false): () => void {
    const hooks = decisions?.approvedHooks().map(subjectOf) ?? [];
    const arrival: Arrival = {
      name,
      fenced,
      since: performance.now(),
      hears: (event, table) =>
        decisions?.automatic === true ||
        hooks.some((hook) => this.#tables.hears(hook, event, table)),
    };
    this.#expected.add(arrival);
    this.#named?.add(name);
    this.#changed();
    return () => {
      this.#expected.delete(arrival);
      this.#changed();
    };
  }

  /** As `expect`, for a plugin that is about to stop while its data moves. Its events are held meanwhile. */
  fence(name: string, decisions: Decisions): () => void {
    return this.expect(name, decisions, true);
  }

  enter(): () => void {
    const admitted = this.#admitted;
    admitted.count++;
    return () => {
      if (--admitted.count === 0) admitted.emptied?.();
    };
  }

  /** Resolves once the writes and reads that have entered so far have left. */
  async admitted(): Promise<void> {
    const admitted = this.#admitted;
    this.#admitted = { count: 0 };
    const emptied =
      admitted.count > 0 && new Promise<void>((resolve) => (admitted.emptied = resolve));
    this.#earlier = within(ADMITTED_MS, Promise.all([this.#earlier, emptied]), undefined).then(
      () => undefined,
    );
    await this.#earlier;
  }

  startBegan(): void {
    this.#starting = true;
    this.#named = new Set();
  }

  /** A source whose plugin is not known yet goes by its id, until it has been `read`. */
  reading(id: string): void {
    this.#unread.add(id);
  }

  read(id: string): void {
    this.#unread.delete(id);
  }

  allNamed(): void {
    this.#unread.clear();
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
    return this.#wait((arrival) => arrival.name === name, this.#config.plugin_timeout * 1000, name);
  }

  hooks(events: readonly HookEvent[], table: string): Promise<void> | undefined {
    const needed = ({ name, hears }: Arrival): boolean =>
      events.some((event) => hears(event, table) && !(isDeferred(event) && this.isFenced(name)));
    return this.#wait(needed, this.#config.plugin_hook_event_timeout_ms);
  }

  expects(events: readonly HookEvent[], table: string): boolean {
    const needed = ({ hears }: Arrival): boolean => events.some((event) => hears(event, table));
    return this.#failure !== undefined || [...this.#expected].some(needed);
  }

  /** For the first load of one plugin, or of all. A later load keeps no administrator waiting. */
  start(name?: string): Promise<void> | undefined {
    if (!this.#starting) return undefined;
    if (name === undefined) return this.#while(() => this.#starting);
    return this.#wait((arrival) => arrival.name === name && !this.isFenced(name), 0, name);
  }

  /** While a `needed` plugin is loading, or one called `name` may yet be. Behind a fence, for `limitMs`. */
  #wait(
    needed: (arrival: Arrival) => boolean,
    limitMs: number,
    name?: string,
  ): Promise<void> | undefined {
    if (this.#expected.size === 0 && !this.#named && !this.#failure) return undefined;
    let patient = true;
    const waiting = this.#while(
      () =>
        (name !== undefined && this.#named?.has(name) === false) ||
        [...this.#expected].some(
          (arrival) => needed(arrival) && (patient || !this.isFenced(arrival.name)),
        ),
    );
    if (!waiting) return undefined;
    const timer = setTimeout(() => {
      patient = false;
      this.#changed();
    }, limitMs);
    return waiting.finally(() => clearTimeout(timer));
  }

  isFenced(name: string): boolean {
    return [...this.#expected].some((arrival) => arrival.fenced && arrival.name === name);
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
