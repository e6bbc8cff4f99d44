import type { Bytes } from '../../protocol/bytes.js';
import { literalKey, percentDecode } from '../../protocol/route-pattern.js';
import type { Dispatched } from '../dispatch.js';
import { CachedAnswer } from './cached-answer.js';
import { Shelf, type Place, type ShelfLimits } from './shelf.js';

const MIB = 1024 * 1024;

export interface CacheLimits extends ShelfLimits {
  /** Of all plugins together. */
  readonly maxTotalBytes: number;
}

const LIMITS: CacheLimits = { maxBytes: 32 * MIB, maxEntries: 5000, maxTotalBytes: 128 * MIB };

/** What a call gave. It has an `answer` if that may be repeated. */
export type Filled = Dispatched & { readonly answer?: CachedAnswer | undefined };

interface Flight {
  readonly path: Bytes;
  readonly filled: Promise<Filled>;
}

/** The answers of the routes that declare `cache`, and the calls that are making them. */
export class RouteCache {
  readonly #limits: CacheLimits;
  readonly #shelves = new Map<string, Shelf<CachedAnswer>>();
  readonly #flights = new Map<string, Map<Bytes, Flight>>();

  constructor(limits = LIMITS) {
    this.#limits = limits;
  }

  find(plugin: string, key: Bytes, now: number): CachedAnswer | undefined {
    const answer = this.#shelves.get(plugin)?.get(key);
    return answer?.isFresh(now) ? answer : undefined;
  }

  /** Makes the `call` and keeps its answer for `seconds`, or else joins the same one in flight. */
  fill(
    plugin: string,
    place: Place,
    seconds: number,
    call: () => Promise<Dispatched>,
  ): Promise<Filled> {
    const { key } = place;
    const flights = this.#flights.get(plugin) ?? new Map<Bytes, Flight>();
    const earlier = flights.get(key);
    if (earlier) return earlier.filled;
    const path = pathKey(place.path);
    const isCurrent = (): boolean => flights.get(key)?.filled === filled;
    const filled: Promise<Filled> = call()
      .then((result) => {
        const answer = result.outcome?.ok
          ? CachedAnswer.of(result.reply, seconds, performance.now())
          : undefined;
        // After a purge, what the call has read may be out of date.
        if (answer && isCurrent()) this.#keep(plugin, { key, path }, answer);
        return { ...result, answer };
      })
      .finally(() => isCurrent() && flights.delete(key));
    this.#flights.set(plugin, flights.set(key, { path, filled }));
    return filled;
  }

  /** Forgets the plugin's answers, or those for one `path` below its prefix, whatever their query. */
  purge(plugin: string, path?: Bytes): void {
    const flights = this.#flights.get(plugin);
    if (path === undefined) {
      this.#shelves.delete(plugin);
      return flights?.clear();
    }
    const wanted = pathKey(path);
    this.#shelves.get(plugin)?.dropPath(wanted);
    for (const [key, flight] of flights ?? []) if (flight.path === wanted) flights?.delete(key);
  }

  /** When all together hold too much, the plugin that holds the most gives way. */
  #keep(plugin: string, place: Place, answer: CachedAnswer): void {
    const shelf = this.#shelves.get(plugin) ?? new Shelf<CachedAnswer>(this.#limits);
    this.#shelves.set(plugin, shelf);
    shelf.put(place, answer);
    const shelves = [...this.#shelves.values()];
    while (shelves.reduce((sum, { bytes }) => sum + bytes, 0) > this.#limits.maxTotalBytes)
      shelves.reduce((most, one) => (one.bytes > most.bytes ? one : most)).dropOldest();
  }
}

/** One spelling for all the ways to write a path. */
function pathKey(path: Bytes): Bytes {
  return literalKey(percentDecode(path)).replace(/\/$/, '');
}
