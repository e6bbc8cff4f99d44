import type { SystemEvents } from '../../lifecycle/events.js';
import { RecentTraffic } from './recent-traffic.js';
import { Timings } from './timings.js';

/** Per plugin and metric. Reloads can bring ever new routes, and a plugin picks its own statuses. */
const MAX_SUBJECTS = 200;
const MAX_OUTCOMES = 20;
const OTHER = 'other';

/** The durations of one subject, such as a route, and how often each outcome came. */
class Tally {
  readonly timings = new Timings();
  readonly outcomes = new Map<string | number, number>();

  add(outcome: string | number, ms: number): void {
    const { outcomes } = this;
    const count = outcomes.get(outcome);
    if (count !== undefined) outcomes.set(outcome, count + 1);
    else if (outcomes.size < MAX_OUTCOMES) outcomes.set(outcome, 1);
    else outcomes.set(OTHER, (outcomes.get(OTHER) ?? 0) + 1);
    this.timings.add(ms);
  }
}

/** Tallies by two labels. The maps are nested so that no key is built for a request. */
export class Tallies {
  readonly #byFirst = new Map<string, Map<string, Tally>>();
  #size = 0;

  of(first: string, second: string): Tally {
    const known = this.#byFirst.get(first)?.get(second);
    if (known) return known;
    if (this.#size >= MAX_SUBJECTS && first !== OTHER) return this.of(OTHER, OTHER);
    const tally = new Tally();
    this.#byFirst.set(
      first,
      (this.#byFirst.get(first) ?? new Map<string, Tally>()).set(second, tally),
    );
    this.#size++;
    return tally;
  }

  *[Symbol.iterator](): Generator<[first: string, second: string, tally: Tally]> {
    for (const [first, bySecond] of this.#byFirst)
      for (const [second, tally] of bySecond) yield [first, second, tally];
  }
}

class PluginMeters {
  /** By method and pattern. */
  readonly routes = new Tallies();
  /** By event and table. */
  readonly hooks = new Tallies();
  /** By method and domain. */
  readonly outbound = new Tallies();
  /** By role and cause. */
  readonly laneRestarts = new Tallies();
  readonly vmWaits = new Timings();
  readonly loads = { success: 0, error: 0 };
  readonly trips = { plugin: 0, hook: 0, domain: 0 };
  readonly recent = new RecentTraffic();
}

/** Adds up what happens, per plugin, since the start. Formatting waits until somebody asks. */
export class Meters {
  readonly #plugins = new Map<string, PluginMeters>();

  constructor(events: SystemEvents) {
    events.on('route', ({ plugin, method, path, status, ms }) => {
      const meters = this.of(plugin);
      meters.routes.of(method, path).add(status, ms);
      meters.recent.add(ms, status >= 500);
    });
    events.on('hook', ({ plugin, event, table, status, ms }) =>
      this.of(plugin).hooks.of(event, table).add(status, ms),
    );
    events.on('outbound', ({ plugin, method, domain, status, ms }) =>
      this.of(plugin).outbound.of(method, domain).add(status, ms),
    );
    events.on('laneRestart', ({ plugin, role, cause }) =>
      this.of(plugin).laneRestarts.of(role, cause).add(cause, 0),
    );
    events.on('vmWait', ({ plugin, ms }) => this.of(plugin).vmWaits.add(ms));
    events.on('breakerTrip', ({ plugin, breaker }) => this.of(plugin).trips[breaker]++);
    events.on(
      'load',
      ({ plugin, error }) => this.of(plugin).loads[error === undefined ? 'success' : 'error']++,
    );
  }

  of(plugin: string): PluginMeters {
    let meters = this.#plugins.get(plugin);
    if (!meters) this.#plugins.set(plugin, (meters = new PluginMeters()));
    return meters;
  }
}
