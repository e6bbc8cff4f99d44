import { failed, MAX_STRETCH, type Failure, type Outcome } from '../protocol/calls.js';

interface Pending {
  readonly sentAt: number;
  deadline: number;
  /** The furthest that the lane may move `deadline`. */
  readonly latest: number;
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
    return this.#pending.values().next().value;
  }

  /** The call that is most likely running when the lane has gone silent. */
  get suspect(): Pending | undefined {
    return this.#pending.get(this.#blockingId) ?? this.oldest;
  }

  add(sentAt: number, deadline: number): { id: number; outcome: Promise<Outcome<never>> } {
    const id = ++this.#lastId;
    const latest = sentAt + (deadline - sentAt) * MAX_STRETCH;
    return {
      id,
      outcome: new Promise((settle) => this.#pending.set(id, { sentAt, deadline, latest, settle })),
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

  dueBefore(time: number): number[] {
    return [...this.#pending].filter(([, { deadline }]) => deadline < time).map(([id]) => id);
  }

  settle(id: number, outcome: Outcome<never>): void {
    this.#pending.get(id)?.settle(outcome);
    this.#pending.delete(id);
  }

  /** The suspect fails as `kind`; the others are only lost. */
  failAll(kind: Failure['kind'], message: string): void {
    const { suspect } = this;
    const guessed = this.#pending.size > 1 && !this.#pending.has(this.#blockingId);
    for (const pending of this.#pending.values()) {
      pending.settle(
        pending === suspect
          ? { ok: false, failure: { kind, message, blame: guessed ? 'others' : undefined } }
          : failed('lost', 'the lane ended while it served another call'),
      );
    }
    this.#pending.clear();
  }
}
