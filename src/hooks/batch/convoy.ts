import { setImmediate as nextTurn } from 'node:timers/promises';
import { now } from '../../protocol/clock.js';
import {
  answerInTime,
  laneCall,
  leaseFor,
  type HookAnswer,
  type HookRequest,
} from '../hook-call.js';

/** The most data in one series of calls, after its first. */
const SERIES_CHARS = 256 * 1024;
/** So many calls are offered to a VM even when it last took one. */
const SHORTEST_SERIES = 4;

/** A write whose before-hooks travel with those of others. */
export interface Rider {
  /** The lowest goes first. */
  readonly place: number;
  /** Whether any hook has run for it. */
  begun: boolean;
  /** Throws if it should wait no longer. Its call then rejects with that. */
  check(): void;
}

interface Waiting {
  readonly rider: Rider;
  readonly request: HookRequest;
  readonly resolve: (answer: HookAnswer | undefined) => void;
  readonly reject: (reason: unknown) => void;
  /** Its chain's clock has been stopped since then. */
  since: number;
  /** It was one of several that a lane left unanswered, so the next answer must be about it alone. */
  alone: boolean;
}

/**
 * Takes the before-hooks of several writes to their lane in one message. They still run one at a
 * time, oldest write first, on one VM. The lane turns down those behind a hook that fails or is not
 * over at once; they wait here again, and no chain's clock runs while it waits here.
 */
export class Convoy {
  /** By place. */
  #waiting: Waiting[] = [];
  #driving = false;
  /** How many calls to offer a VM at once: twice as many as it took when it last turned one down. */
  #seriesLength = Infinity;

  /** As a HookCaller. */
  call(rider: Rider, request: HookRequest): Promise<HookAnswer | undefined> {
    return new Promise((resolve, reject) => {
      this.#wait({ rider, request, resolve, reject, since: now(), alone: false });
      if (!this.#driving) void this.#drive();
    });
  }

  #wait(call: Waiting): void {
    const ahead = this.#waiting.findLastIndex(({ rider }) => rider.place < call.rider.place);
    this.#waiting.splice(ahead + 1, 0, call);
  }

  async #drive(): Promise<void> {
    this.#driving = true;
    while (this.#waiting.length > 0) {
      // By then the writes that were just answered have come back with their next hooks.
      await nextTurn();
      this.#waiting = this.#waiting.filter((call, at) => stays(call, at === 0));
      const series = this.#waiting.splice(0, this.#nextLength());
      await this.#send(series).catch((error: unknown) => {
        for (const { reject } of series) reject(error);
      });
    }
    this.#driving = false;
  }

  /** Calls of one hook only, and with none left out, so that a hook sees the writes in order. */
  #nextLength(): number {
    const [first] = this.#waiting;
    let chars = 0;
    const end = this.#waiting.findIndex(
      ({ request, alone }, at) =>
        at > 0 &&
        (at >= this.#seriesLength ||
          alone ||
          first?.alone ||
          request.hook !== first?.request.hook ||
          (chars += request.data.length) > SERIES_CHARS),
    );
    return end < 0 ? this.#waiting.length : end;
  }

  async #send(series: readonly Waiting[]): Promise<void> {
    const [first, ...followers] = series;
    if (!first) return;
    const askedAt = now();
    startClock(first, askedAt);
    const lease = await leaseFor(first.request);
    if ('kind' in lease) {
      for (const call of followers) this.#wait(call);
      return first.resolve({ outcome: { ok: false, failure: lease } });
    }
    const sentAt = now();
    for (const call of followers) startClock(call, sentAt);
    const running = lease.sendSeries(
      series.map(({ request }) => laneCall(request)),
      { timeoutMs: first.request.clock.ownMs, urgent: true },
    );

    let unanswered = series.length;
    let taken = series.length;
    let doubted = false;
    await Promise.all(
      running.map(async (outcome, at) => {
        const call = series[at] as Waiting;
        const { hook, clock } = call.request;
        const answer = await answerInTime(outcome, clock);
        unanswered--;
        if (at > 0 && isTurnedDown(answer)) {
          taken--;
          return this.#wait(call);
        }
        if (mayBeAnothersFault(answer) && (doubted ||= unanswered > 0))
          return this.#wait({ ...call, alone: true });
        clock.record({ hook, waitedMs: at === 0 ? sentAt - askedAt : 0, ranMs: now() - sentAt });
        call.rider.begun = true;
        call.resolve(answer);
      }),
    );
    const least = taken < series.length ? SHORTEST_SERIES : this.#seriesLength;
    this.#seriesLength = Math.max(least, 2 * taken);
  }
}

/** Settles a call that is to wait no longer. The oldest write, once begun, is seen through. */
function stays({ rider, request: { hook }, resolve, reject }: Waiting, isOldest: boolean): boolean {
  try {
    if (!isOldest || !rider.begun) rider.check();
  } catch (reason) {
    reject(reason);
    return false;
  }
  if (!hook.breakers.isTripped(hook.spec)) return true;
  resolve(undefined);
  return false;
}

function startClock(call: Waiting, at: number): void {
  call.request.clock.excuse(at - call.since);
  call.since = at;
}

function isTurnedDown({ outcome }: HookAnswer): boolean {
  return outcome?.ok === false && outcome.failure.kind === 'busy';
}

/** When a lane dies or is stuck, so are the answers that it had yet to send. */
function mayBeAnothersFault({ outcome }: HookAnswer): boolean {
  if (!outcome) return true;
  return !outcome.ok && (outcome.failure.kind === 'lost' || outcome.failure.blame === 'others');
}
