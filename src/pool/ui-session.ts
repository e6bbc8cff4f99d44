import type { Failure, Outcome } from '../protocol/calls.js';
import {
  isEnd,
  type Size,
  type Toast,
  type UiEnd,
  type UiEvent,
  type UiFrame,
  type UiStep,
  type UiTarget,
  type UiYield,
} from '../protocol/ui.js';

/** This many `working` steps in a row are taken for a loop. A request makes two. */
const MAX_STEPS = 200;
const ACTION_LOOP = 'it yields one action after another, and never a view';

export interface SessionOwner {
  run(step: UiStep): Promise<Outcome<UiYield>>;
  /** Reports a failure, and returns the words for the operator. */
  failed(failure: Failure): string;
  /** Called once, as the session ends. */
  free(): void;
}

/** One open screen or interface. It holds a VM until it ends. Await each frame before the next event. */
export class UiSession {
  readonly ended: Promise<UiEnd>;
  readonly #owner: SessionOwner;
  #end: UiEnd | undefined;
  #onEnd: (end: UiEnd) => void = () => undefined;

  constructor(owner: SessionOwner) {
    this.#owner = owner;
    this.ended = new Promise((resolve) => (this.#onEnd = resolve));
  }

  async open(target: UiTarget, size: Size): Promise<UiFrame> {
    const booted = await this.#owner.run({ do: 'boot' });
    if (!booted.ok) return { state: this.#fail(booted.failure) };
    return this.#advance({ do: 'open', target, size });
  }

  send(event: UiEvent): Promise<UiFrame> {
    return this.#advance({ do: 'event', event });
  }

  /** Frees the VM at once, even in the middle of a resume. Returns the first end that it was given. */
  close(end: UiEnd): UiEnd {
    if (this.#end) return this.#end;
    this.#end = end;
    this.#owner.free();
    this.#onEnd(end);
    return end;
  }

  async #advance(first: UiStep): Promise<UiFrame> {
    let toast: Toast | undefined;
    for (let steps = 0; !this.#end && steps <= MAX_STEPS; steps++) {
      const outcome = await this.#owner.run(steps === 0 ? first : { do: 'continue' });
      if (!outcome.ok) return { state: this.#fail(outcome.failure), toast };
      const state = outcome.value;
      if (state.type === 'working') toast = state.toast ?? toast;
      else return { state: isEnd(state) ? this.close(state) : (this.#end ?? state), toast };
    }
    return { state: this.#fail({ kind: 'fault', message: ACTION_LOOP }) };
  }

  #fail(failure: Failure): UiEnd {
    return this.#end ?? this.close({ type: 'error', message: this.#owner.failed(failure) });
  }
}
