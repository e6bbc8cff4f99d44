import { hasErrors, type Entry, type Form, type FormField } from '../../protocol/ui-form.js';
import { formOf, type UiFrame, type UiInput } from '../../protocol/ui.js';

/** What the operator has entered in a screen's form. It stays in the console until it is submitted. */
export class FormDraft {
  #form: Form | undefined;
  readonly #entered = new Map<string, Entry>();
  /** The form was submitted or cancelled, and no view has followed yet. */
  #answered = false;

  get form(): Form | undefined {
    return this.#form;
  }

  /** Whether leaving would lose something. */
  get isChanged(): boolean {
    return this.#form?.fields.some((field) => this.get(field) !== field.value) ?? false;
  }

  get(field: FormField): Entry {
    return this.#entered.get(field.name) ?? field.value;
  }

  set(name: string, entry: Entry): void {
    this.#entered.set(name, entry);
  }

  values(): Record<string, Entry> {
    return Object.fromEntries(
      this.#form?.fields.map((field) => [field.name, this.get(field)]) ?? [],
    );
  }

  /**
   * Takes in the answer to `input`. What was entered stays while the same form is shown, but for a
   * field to which the plugin gives another value. A submission that met no objection clears it.
   */
  follow({ state, toast }: UiFrame, input?: UiInput): void {
    if (input?.type === 'submit' || input?.type === 'cancel') this.#answered = true;
    if ((input?.type === 'dialog' && !input.accepted) || toast?.level === 'error')
      this.#answered = false;
    if (state.type !== 'view') return;
    const [old, form] = [this.#form, formOf(state.view)];
    const goesOn = form && form.id === old?.id && (!this.#answered || hasErrors(form));
    for (const name of this.#entered.keys()) {
      const [was, is] = [old, form].map((one) => one?.fields.find((field) => field.name === name));
      if (!goesOn || was?.type !== is?.type || was?.value !== is?.value) this.#entered.delete(name);
    }
    this.#form = form;
    this.#answered = false;
  }
}
