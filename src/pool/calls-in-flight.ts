import { failed, MAX_STRETCH, type Failure, type Outcome } from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import type { Patience } from './patience.js';

interface Pending {
  sentAt: number;
  deadline: number;
  /** The furthest that the lane may move `deadline`. */
  latest: number;
  readonly patience: Patience | undefined;
  /** Set while a patient call waits for an answer, when it is neither late nor running. */
  awaitsHost: boolean;
  readonly settle: (outcome: Outcome<never>) => void;
}

/** The calls that a lane has yet to answer, and which of them is to blame if it never does. */
export class CallsInFlight {
  /** In the order they were sent. */
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;
  #blockingId = 0;

  get size(): number {
    return this.#pending.size;
  }

  get oldest(): Pending | undefined {
    for (const pending of this.#pending.values()) if (!pending.awaitsHost) return pending;
    return undefined;
  }

  /** The call that is most likely running when the lane has gone silent. */
  get suspect(): Pending | undefined {
    return this.#blocker ?? this.oldest;
  }

  add(
    sentAt: number,
    deadline: number,
    patience: Patience | undefined,
  ): { id: number; outcome: Promise<Outcome<never>> } {
    const id = ++this.#lastId;
    const latest = sentAt + (deadline - sentAt) * MAX_STRETCH;
    return {
      id,
      outcome: new Promise((settle) =>
        this.#pending.set(id, { sentAt, deadline, latest, patience, awaitsHost: false, settle }),
      ),
    };
  }

  /** The lane said that it was about to block for this call. */
  blocking(id: number): void {
    this.#blockingId = id;
  }

  extend(id: number, deadline: number): void {
    const pending = this.#pending.get(id);
    if (pending) pending.deadline = Math.min(deadline, pending.latest);
  }

  /**
   * Notes that the call has asked the host something, and returns its patience. If it has any, its
   * lane leaves the deadline to the host until `answered`.
   */
  asked(id: number): Patience | undefined {
    const pending = this.#pending.get(id);
    if (pending?.patience) pending.awaitsHost = true;
    return pending?.patience;
  }

  /** `waitedMs` is how long the host delayed it. However late the answer, the lane gets time to hear it. */
  answered(id: number, waitedMs: number): void {
    const pending = this.#pending.get(id);
    if (!pending?.awaitsHost) return;
    pending.awaitsHost = false;
    pending.sentAt += waitedMs;
    pending.deadline = Math.max(pending.deadline + waitedMs, now());
    pending.latest = Math.max(pending.latest + waitedMs, pending.deadline);
  }

  dueBefore(time: number): number[] {
    return [...this.#pending]
      .filter(([, { deadline, awaitsHost }]) => deadline < time && !awaitsHost)
      .map(([id]) => id);
  }

  settle(id: number, outcome: Outcome<never>): void {
    this.#pending.get(id)?.settle(outcome);
    this.#pending.delete(id);
  }

  /** The suspect fails as `kind`; the others are only lost. */
  failAll(kind: Failure['kind'], message: string): void {
    const { suspect } = this;
    const guessed =
      [...this.#pending.values()].filter(({ awaitsHost }) => !awaitsHost).length > 1 &&
      !this.#blocker;
    for (const pending of this.#pending.values()) {
      pending.settle(
        pending === suspect
          ? { ok: false, failure: { kind, message, blame: guessed ? 'others' : undefined } }
          : failed('lost', 'the lane ended while it served another call'),
      );
    }
    this.#pending.clear();
  }

  get #blocker(): Pending | undefined {
    const pending = this.#pending.get(this.#blockingId);
    return pending?.awaitsHost ? undefined : pending;
  }
}
