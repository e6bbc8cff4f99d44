import type { AnswerOf, Ask } from '../protocol/asks.js';
import type { LogLine, Outcome } from '../protocol/calls.js';
import type { Channel } from '../protocol/channel.js';
import { now } from '../protocol/clock.js';
import { LOG_LIMITS, type ToHost, type ToLane } from '../protocol/messages.js';
import type { Fault } from '../storage/database.js';
import { BudgetLine } from './data/budget-line.js';
import { Responder } from './responder.js';

/** The host, as a lane sees it. */
export class HostLink {
  readonly connections = new BudgetLine(
    (note) => this.#channel.send(note),
    // Only a lane that is handed its sockets is started with Node's IPC.
    process.send && (() => this.#channel.send({ type: 'dial' })),
  );
  /** For the results that have a body. */
  readonly responder: Responder;
  readonly #channel: Channel<ToHost, ToLane>;
  readonly #questions = new Map<number, (answer: AnswerOf<Ask>) => void>();
  #lastQuestion = 0;
  #logWindow = { until: 0, lines: 0, chars: 0, full: false };

  constructor(channel: Channel<ToHost, ToLane>) {
    this.#channel = channel;
    this.responder = new Responder(channel);
  }

  result(id: number, outcome: Outcome<unknown>): void {
    this.#channel.send({ type: 'result', id, outcome });
  }

  /** Drops what passes the lane's allowance for this second, says so once, and returns false. */
  log(line: LogLine, chars: number): boolean {
    if (now() >= this.#logWindow.until)
      this.#logWindow = { until: now() + 1000, lines: 0, chars: 0, full: false };
    const window = this.#logWindow;
    if (window.full) return false;
    window.full = ++window.lines > LOG_LIMITS.lines || (window.chars += chars) > LOG_LIMITS.chars;
    const message = `log limit reached: over ${LOG_LIMITS.lines} lines or 2 MiB in a second; dropping the rest of that second`;
    this.#channel.send({ type: 'log', line: window.full ? { level: 'warn', message } : line });
    return !window.full;
  }

  ask<Question extends Ask>(call: number, ask: Question): Promise<AnswerOf<Question>> {
    const id = ++this.#lastQuestion;
    this.#channel.send({ type: 'ask', id, call, ask });
    return new Promise((resolve) => this.#questions.set(id, resolve));
  }

  answer(id: number, answer: AnswerOf<Ask>): void {
    this.#questions.get(id)?.(answer);
    this.#questions.delete(id);
  }

  blocking(id: number): void {
    this.#channel.send({ type: 'blocking', id });
    this.flush();
  }

  extended(id: number, deadline: number): void {
    this.#channel.send({ type: 'extended', id, deadline });
    this.flush();
  }

  storageFailed(fault: Fault): void {
    this.#channel.send({ type: 'storage', fault });
  }

  tasksAdded(): void {
    this.#channel.send({ type: 'tasks' });
  }

  recycle(): void {
    this.#channel.send({ type: 'recycle' });
  }

  flush(): void {
    this.#channel.flush();
  }
}
