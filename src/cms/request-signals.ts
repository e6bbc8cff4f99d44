import type { ServerResponse } from 'node:http';
import { NotBegunError } from '../storage/database.js';

const STOPPING = 'the server is shutting down';

/** Tells work that waits its turn when it is no longer worth beginning. */
export class RequestSignals {
  readonly #open = new Set<AbortController>();
  #stopped = false;

  /** Aborts when the client goes, or the server stops. */
  of(res: ServerResponse): AbortSignal {
    if (this.#stopped) return AbortSignal.abort(new NotBegunError(STOPPING));
    const controller = new AbortController();
    const closed = (): void => {
      this.#open.delete(controller);
      if (!res.writableEnded) controller.abort(new NotBegunError('the client has gone'));
    };
    this.#open.add(controller);
    if (res.req.socket.destroyed) closed();
    else res.on('close', closed);
    return controller.signal;
  }

  stop(): void {
    this.#stopped = true;
    for (const controller of this.#open) controller.abort(new NotBegunError(STOPPING));
  }
}
