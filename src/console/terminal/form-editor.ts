import type { FormField } from '../../protocol/ui-form.js';
import type { Hint, UiEvent, UiFrame } from '../../protocol/ui.js';
import { FormDraft } from '../client/form-draft.js';
import type { FormState } from './draw/form.js';
import { moved } from './keys.js';
import { hints } from './page.js';
import { edited } from './text-box.js';

/** A plugin's form as the terminal edits it. The focus goes through its fields and then its buttons. */
export class FormEditor implements FormState {
  readonly draft = new FormDraft();
  focus = 0;
  /** An offset into the focused field's text. */
  caret = 0;

  follow(frame: UiFrame, event?: UiEvent): void {
    const before = this.draft.form;
    this.draft.follow(frame, event);
    const { form } = this.draft;
    if (!form || form === before) return;
    const isFresh = form.id !== before?.id || event?.type === 'submit';
    const wrong = form.fields.findIndex(({ error }) => error !== '');
    this.#moveTo(isFresh ? Math.max(0, wrong) : Math.min(this.focus, this.#stops - 1));
  }

  hints(): Hint[] {
    const { form } = this.draft;
    const type = this.#field?.type;
    return hints({
      tab: form && 'next',
      space: type === 'checkbox' && 'tick',
      '←→': type === 'select' && 'choose',
      'ctrl+s': form?.submit.toLowerCase(),
      esc: form?.cancel.toLowerCase(),
    });
  }

  /** The event for the plugin, if the key makes one. It gets the keys that a form has no use for. */
  key(key: string): UiEvent | undefined {
    const { form } = this.draft;
    if (!form) return { type: 'key', key };
    const { id, fields } = form;
    const field = this.#field;
    if (field && this.#edit(field, key)) return undefined;
    const presses = !field && (key === 'enter' || key === 'space');
    if (key === 'ctrl+s' || (presses && this.focus === fields.length))
      return { type: 'submit', id, values: this.draft.values() };
    if (presses || (key === 'esc' && form.cancel !== '')) return { type: 'cancel', id };
    if (['tab', 'down', 'right', 'enter'].includes(key)) this.#moveTo(this.focus + 1);
    else if (['shift+tab', 'up', 'left'].includes(key)) this.#moveTo(this.focus - 1);
    else return { type: 'key', key };
    return undefined;
  }

  get #field(): FormField | undefined {
    return this.draft.form?.fields[this.focus];
  }

  get #stops(): number {
    const { form } = this.draft;
    return (form?.fields.length ?? 0) + (form?.cancel ? 2 : 1);
  }

  #moveTo(stop: number): void {
    this.focus = (stop + this.#stops) % this.#stops;
    const field = this.#field;
    this.caret = field ? String(this.draft.get(field)).length : 0;
  }

  /** Whether the field took the key. */
  #edit(field: FormField, key: string): boolean {
    const entry = this.draft.get(field);
    const isLetter = [...key].length === 1;
    if (typeof entry === 'boolean') {
      if (key === 'space') this.draft.set(field.name, !entry);
      return key === 'space' || isLetter;
    }
    if (field.type === 'select') return this.#choose(field, entry, key) || isLetter;
    const next = edited({ text: entry, at: this.caret }, key, field.type === 'textarea');
    if (!next) return false;
    this.draft.set(field.name, next.text);
    this.caret = next.at;
    return true;
  }

  #choose({ name, options = [], required }: FormField, entry: string, key: string): boolean {
    const offered = required ? options : [{ label: '', value: '' }, ...options];
    const at = offered.findIndex(({ value }) => value === entry);
    const move = { left: 'up', right: 'down', space: 'down' }[key] ?? key;
    const isMove = move !== key || ['home', 'end', 'pgup', 'pgdown'].includes(key);
    // A letter goes to the next option that starts with it.
    const chosen = isMove
      ? offered[moved(at, move, offered.length)]
      : [...offered.slice(at + 1), ...offered].find(
          ({ label }) => [...label][0]?.toLowerCase() === key.toLowerCase(),
        );
    if (chosen) this.draft.set(name, chosen.value);
    return isMove;
  }
}
