import type { ConnectionNote } from '../../protocol/messages.js';
import type {
  ConnectionEvent,
  ConnectionLine,
  ConnectionOrder,
  SendOrder,
} from '../../storage/connections.js';

/** Carries what a lane's pool of connections and the host's budget say to each other. */
export class BudgetLine implements ConnectionLine {
  #listener: SendOrder | undefined;

  constructor(
    private readonly send: (note: ConnectionNote) => void,
    readonly askForSocket?: () => void,
  ) {}

  report(event: ConnectionEvent, cause?: string): void {
    this.send({ type: 'connection', event, cause });
  }

  listen(listener: SendOrder): void {
    this.#listener = listener;
  }

  receive(order: ConnectionOrder): void {
    this.#listener?.(order);
  }
}
