import { setImmediate as nextTurn } from 'node:timers/promises';
import type { LaneCall, Outcome, ResultOf } from '../protocol/calls.js';
import type { CallOptions } from './lane-process.js';
import type { Lane } from './lane.js';

/** One VM on a running lane. Use it once, and at once. */
export class Lease {
  readonly #lane: Lane;
  readonly #release: () => void;
  #giveBack: () => void;
  #state: 'held' | 'aside' | 'over' = 'held';

  /** `giveBack` returns the VM to those who wait for one, and `release` ends the hold on its pool. */
  constructor(lane: Lane, { giveBack, release }: { giveBack: () => void; release: () => void }) {
    this.#lane = lane;
    this.#giveBack = giveBack;
    this.#release = release;
  }

  /** Gives the VM back unused. */
  readonly cancel = (): void => {
    this.#state = 'over';
    this.#giveBack();
    this.#release();
  };

  /** For a call that will wait long: from now on its VM does not count among the lane's. */
  standAside(): void {
    if (this.#state !== 'held') return;
    this.#state = 'aside';
    void this.#lane.lendVm().then((endLoan) => {
      if (!endLoan || this.#state === 'over') return endLoan?.();
      this.#giveBack();
      this.#giveBack = endLoan;
    });
  }

  run<Call extends LaneCall>(call: Call, options: CallOptions): Promise<Outcome<ResultOf<Call>>> {
    return this.#lane.call(call, options).finally(this.cancel);
  }

  /**
   * Sends `calls` in one message. Each runs only if the one before it succeeded without a pause, so
   * a slow one holds up none. Those that do not run fail as `busy`.
   */
  sendSeries<Call extends LaneCall>(
    calls: readonly Call[],
    { timeoutMs, patience, urgent }: Pick<CallOptions, 'timeoutMs' | 'patience' | 'urgent'>,
  ): Promise<Outcome<ResultOf<Call>>>[] {
    const outcomes = calls.map((call, position) =>
      this.#lane.call(call, {
        timeoutMs,
        patience,
        follows: position > 0 || undefined,
        urgent: urgent && position === calls.length - 1,
      }),
    );
    void Promise.all(outcomes).then(this.cancel);
    return outcomes;
  }

  /** As `sendSeries`, but resolves to the outcomes to come of only those that began. */
  async runSeries<Call extends LaneCall>(
    calls: readonly Call[],
    options: Pick<CallOptions, 'timeoutMs' | 'patience'>,
  ): Promise<Promise<Outcome<ResultOf<Call>>>[]> {
    let begun = calls.length;
    const outcomes = this.sendSeries(calls, options).map(async (running, position) => {
      const outcome = await running;
      if (position > 0 && !outcome.ok && outcome.failure.kind === 'busy')
        begun = Math.min(begun, position);
      return outcome;
    });
    // The lane turns a call down as it reads it, so any refusal is ahead of this answer.
    if (calls.length > 1) await this.#lane.caughtUp().then(() => nextTurn());
    return outcomes.slice(0, begun);
  }
}
