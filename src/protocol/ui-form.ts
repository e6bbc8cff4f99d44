// `tui.form`: the form that a screen shows, and the check of what is entered in it.

export const FIELD_TYPES = [
  'text',
  'textarea',
  'number',
  'checkbox',
  'select',
  'password',
] as const;

export const FORM_LIMITS = {
  fields: 50,
  /** Of one select. */
  options: 500,
  /** Of one value, in UTF-8. */
  valueBytes: 64 * 1024,
  /** Of all the values, with those of the options. */
  totalBytes: 256 * 1024,
} as const;

/** What a control holds: a flag for a checkbox, and text for the rest. An unset select holds `""`. */
export type Entry = string | boolean;

/** By field name. */
export type FormValues = Readonly<Record<string, Entry | number>>;

export interface FormField {
  readonly name: string;
  readonly type: (typeof FIELD_TYPES)[number];
  readonly label: string;
  readonly value: Entry;
  readonly help: string;
  readonly error: string;
  readonly placeholder: string;
  readonly required?: boolean;
  readonly min?: number;
  readonly max?: number;
  /** In characters. */
  readonly maxLength?: number;
  readonly options?: readonly { readonly label: string; readonly value: string }[];
}

export interface Form {
  readonly type: 'form';
  readonly id: string;
  readonly fields: readonly FormField[];
  /** About the form as a whole. */
  readonly error: string;
  /** The labels of its buttons. With an empty `cancel` it has no such button. */
  readonly submit: string;
  readonly cancel: string;
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function hasErrors({ error, fields }: Form): boolean {
  return error !== '' || fields.some((field) => field.error !== '');
}

/**
 * The values as the plugin gets them, or else the form with what is wrong beside each field.
 * A field that is not in `given` keeps the value that was shown.
 */
export function checkForm(
  form: Form,
  given: FormValues,
): { readonly values: FormValues } | { readonly refused: Form } {
  const entered = new Map(Object.entries(given));
  const values: [string, Entry | number][] = [];
  let bytes = 0;
  const fields = form.fields.map((field): FormField => {
    const raw = entered.get(field.name) ?? field.value;
    const entry = typeof raw === 'number' ? String(raw) : raw;
    if (typeof entry === 'string') bytes += byteLength(entry);
    const value = typed(field, entry);
    if (value !== undefined) values.push([field.name, value]);
    return { ...field, error: problemOf(field, entry) ?? '' };
  });
  const error =
    bytes > FORM_LIMITS.totalBytes
      ? `Shorten the text: a form takes ${FORM_LIMITS.totalBytes / 1024} KiB in all.`
      : '';
  const checked = { ...form, fields, error };
  return hasErrors(checked) ? { refused: checked } : { values: Object.fromEntries(values) };
}

function typed({ type }: FormField, entry: Entry): Entry | number | undefined {
  if (type === 'number') return String(entry).trim() === '' ? undefined : Number(entry);
  return type === 'select' && entry === '' ? undefined : entry;
}

function problemOf(field: FormField, entry: Entry): string | undefined {
  const { type, required, maxLength, options = [] } = field;
  if (type === 'checkbox') {
    if (typeof entry !== 'boolean') return 'This takes true or false.';
    return required && !entry ? 'Tick this to go on.' : undefined;
  }
  if (typeof entry !== 'string') return 'This takes text.';
  if (type === 'select') {
    const isOffered = entry === '' ? !required : options.some(({ value }) => value === entry);
    return isOffered ? undefined : 'Choose one of the options.';
  }
  if (byteLength(entry) > FORM_LIMITS.valueBytes)
    return `Shorten this to ${FORM_LIMITS.valueBytes / 1024} KiB.`;
  const isBlank = entry.trim() === '';
  if (required && isBlank) return 'Fill this in.';
  if (type === 'number') return isBlank ? undefined : numberProblem(field, entry.trim());
  // Nobody is asked to mend a line break that the plugin put there.
  if (type !== 'textarea' && /[\r\n]/.test(entry) && entry !== field.value)
    return 'Keep this on one line.';
  const length = maxLength === undefined ? 0 : [...entry].length;
  return length > (maxLength ?? 0)
    ? `Use at most ${maxLength} characters; this has ${length}.`
    : undefined;
}

function numberProblem({ min, max }: FormField, text: string): string | undefined {
  const number = Number(text);
  if (!Number.isFinite(number) || !NUMBER.test(text)) return 'Enter a number, such as 12 or 0.5.';
  if (min !== undefined && number < min) return `Enter ${min} or more.`;
  if (max !== undefined && number > max) return `Enter ${max} or less.`;
  return undefined;
}

function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}
