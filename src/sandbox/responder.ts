import type { Outcome } from '../protocol/calls.js';
import type { Bytes } from '../protocol/bytes.js';
import type { Channel } from '../protocol/channel.js';
import { now } from '../protocol/clock.js';
import type { ToHost, ToLane } from '../protocol/messages.js';

/** The longest that a response is held back for others to join it. */
const HOLD_MS = 5;
/** Of a long turn: how much of the lane's work goes into one batch. */
const BATCH_MS = 0.2;

/**
 * Decides when a lane's responses leave. Each write wakes the host, which costs more than a small
 * route does. But a host that gets nothing until the lane has finished is idle meanwhile, and then
 * so is the lane.
 */
export class Responder {
  readonly #channel: Channel<ToHost, ToLane>;
  #batchBegan = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(channel: Channel<ToHost, ToLane>) {
    this.#channel = channel;
  }

  /** `queued` is how many calls wait for a VM. While they outnumber the batch, the lane has work enough. */
  send(id: number, outcome: Outcome<unknown>, body: Bytes, queued: number): void {
    const channel = this.#channel;
    const message: ToHost = { type: 'result', id, outcome };
    const at = now();
    if (channel.unsent === 0) this.#batchBegan = at;
    if (queued > channel.unsent) {
      channel.hold(message, body);
      this.#timer ??= setTimeout(this.#flush, HOLD_MS);
    } else {
      channel.send(message, body);
      if (this.#timer || at - this.#batchBegan > BATCH_MS) this.#flush();
    }
  }

  readonly #flush = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#channel.flush();
  };
}
