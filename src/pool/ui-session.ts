import type { Failure, Outcome } from '../protocol/calls.js';
import { checkForm } from '../protocol/ui-form.js';
import {
  formOf,
  isEnd,
  type Surface,
  type Toast,
  type UiEnd,
  type UiEvent,
  type UiFrame,
  type UiInput,
  type UiStep,
  type UiTarget,
  type UiYield,
  type View,
} from '../protocol/ui.js';
import { perform } from './ui-gestures.js';

/** This many `working` steps in a row are taken for a loop. A request makes two. */
const MAX_STEPS = 200;
const ACTION_LOOP = 'it yields one action after another, and never a view';

/** The input is for something that the session does not show. The session goes on. */
export class MisfitError extends Error {
  override readonly name = 'MisfitError';
}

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
  /** Undefined while a dialog is open. */
  #view: View | undefined;
  #onEnd: (end: UiEnd) => void = () => undefined;

  constructor(owner: SessionOwner) {
    this.#owner = owner;
    this.ended = new Promise((resolve) => (this.#onEnd = resolve));
  }

  async open(target: UiTarget, surface: Surface): Promise<UiFrame> {
    const booted = await this.#owner.run({ do: 'boot' });
    if (!booted.ok) return { state: this.#fail(booted.failure) };
    return this.#advance({ do: 'open', target, surface });
  }

  /** Rejects with a MisfitError. */
  async send(input: UiInput): Promise<UiFrame> {
    if (this.#end) return { state: this.#end };
    switch (input.type) {
      case 'submit':
      case 'cancel':
        return this.#answerForm(input);
      case 'point':
      case 'focus':
      case 'edit':
        return perform(input, this.#showing(input.cell), (key) => this.send({ type: 'key', key }));
      case 'turn':
        this.#showing(input.cell);
    }
    return this.#advance({ do: 'event', event: input });
  }

  /** Frees the VM at once, even in the middle of a resume. Returns the first end that it was given. */
  close(end: UiEnd): UiEnd {
    if (this.#end) return this.#end;
    this.#end = end;
    this.#owner.free();
    this.#onEnd(end);
    return end;
  }

  #showing(cell: number): View {
    if (this.#view?.cells[cell]) return this.#view;
    throw new MisfitError(`the screen shows no cell ${cell}`);
  }

  /** Values that fail the form's checks never reach the plugin: the form comes back with the errors. */
  async #answerForm(event: Extract<UiEvent, { id: string }>): Promise<UiFrame> {
    const view = this.#view;
    const form = formOf(view);
    if (!view || form?.id !== event.id)
      throw new MisfitError(`the screen shows no form ${JSON.stringify(event.id)}`);
    if (event.type === 'cancel') return this.#advance({ do: 'event', event });
    const names = form.fields.map(({ name }) => name);
    const unknown = Object.keys(event.values).find((name) => !names.includes(name));
    if (unknown !== undefined)
      throw new MisfitError(
        `the form has no field ${JSON.stringify(unknown.slice(0, 100))}; it has ${names.join(', ')}`,
      );
    const checked = checkForm(form, event.values);
    if ('values' in checked) return this.#advance({ do: 'event', event: { ...event, ...checked } });
    const cells = view.cells.map((cell) =>
      cell.widget === form ? { ...cell, widget: checked.refused } : cell,
    );
    return { state: { type: 'view', view: { ...view, cells } } };
  }

  async #advance(first: UiStep): Promise<UiFrame> {
    let toast: Toast | undefined;
    for (let steps = 0; !this.#end && steps <= MAX_STEPS; steps++) {
      const outcome = await this.#owner.run(steps === 0 ? first : { do: 'continue' });
      if (!outcome.ok) return { state: this.#fail(outcome.failure), toast };
      const state = outcome.value;
      this.#view = state.type === 'view' ? state.view : undefined;
      if (state.type === 'working') toast = state.toast ?? toast;
      else return { state: isEnd(state) ? this.close(state) : (this.#end ?? state), toast };
    }
    return { state: this.#fail({ kind: 'fault', message: ACTION_LOOP }) };
  }

  #fail(failure: Failure): UiEnd {
    return (
      this.#end ?? this.close({ type: 'error', message: this.#owner.failed(failure), fault: true })
    );
  }
}
