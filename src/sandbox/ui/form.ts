// Reads a `tui.form`. Its values come back to be stored, so none is ever cut or mended.
import {
  FIELD_TYPES,
  FORM_LIMITS,
  type Entry,
  type Form,
  type FormField,
} from '../../protocol/ui-form.js';
import { display, isUtf8, toText } from '../lua/index.js';
import type { Yielded } from './yielded.js';

const NAME = /^[A-Za-z][\w.-]{0,63}$/;
const MAX_LABEL_BYTES = 200;
const MAX_NOTE_BYTES = 1000;
/** Room for every label and note at its longest, and for the options of a few long selects. */
const MAX_WORDS_BYTES = 512 * 1024;

/** A value as text, whole, or else an error. */
type Exact = (source: Yielded) => string;

export function readForm(given: Yielded): Form {
  const source = given.within({ bytes: MAX_WORDS_BYTES });
  const exact = exactReader();
  const list = source.field('fields');
  const names = new Set<string>();
  const fields = list.items(list.length(FORM_LIMITS.fields)).map((item) => {
    const field = readField(item, exact);
    if (names.has(field.name))
      throw item.field('name').error(`is "${field.name}", which an earlier field has`);
    names.add(field.name);
    return field;
  });
  const cancel = source.field('cancel');
  return {
    type: 'form',
    id: source.field('id').shown(MAX_LABEL_BYTES),
    fields,
    error: source.field('error').text(MAX_NOTE_BYTES),
    submit: source.field('submit').text(MAX_LABEL_BYTES) || 'Save',
    cancel: cancel.value === false ? '' : cancel.text(MAX_LABEL_BYTES) || 'Cancel',
  };
}

function readField(source: Yielded, exact: Exact): FormField {
  const name = source.field('name');
  if (typeof name.value !== 'string' || !NAME.test(name.value))
    throw name.wrong('a letter and up to 63 letters, digits, "_", "-" or "."');
  const kind = source.field('type');
  const type = FIELD_TYPES.find((known) => known === (kind.value ?? 'text'));
  if (!type) throw kind.wrong(`one of ${FIELD_TYPES.join(', ')}`);
  const options = type === 'select' ? readOptions(source.field('options'), exact) : undefined;
  return {
    name: name.value,
    type,
    label: source.field('label').text(MAX_LABEL_BYTES) || name.value,
    value: readValue(source.field('value'), { type, options }, exact),
    help: source.field('help').text(MAX_NOTE_BYTES),
    error: source.field('error').text(MAX_NOTE_BYTES),
    placeholder: source.field('placeholder').text(MAX_LABEL_BYTES),
    required: source.field('required').flag(),
    min: bound(source.field('min')),
    max: bound(source.field('max')),
    maxLength: bound(source.field('max_length')),
    options,
  };
}

function readValue(
  source: Yielded,
  { type, options }: Pick<FormField, 'type' | 'options'>,
  exact: Exact,
): Entry {
  // `db` gives a boolean column as 0 or 1.
  if (type === 'checkbox') return source.value === true || source.value === 1;
  if (type === 'password' || source.value === undefined) return '';
  const text = exact(source);
  return !options || options.some(({ value }) => value === text) ? text : '';
}

function readOptions(list: Yielded, exact: Exact): FormField['options'] {
  return list.items(list.length(FORM_LIMITS.options)).map((option) => {
    const value = typeof option.value === 'object' ? option.field('value') : option;
    return {
      value: exact(value),
      label: option.field('label').text(MAX_LABEL_BYTES) || value.shown(MAX_LABEL_BYTES),
    };
  });
}

function bound(source: Yielded): number | undefined {
  const { value } = source;
  if (value === undefined || (typeof value === 'number' && Number.isFinite(value))) return value;
  throw source.wrong('a finite number');
}

function exactReader(): Exact {
  const { valueBytes, totalBytes } = FORM_LIMITS;
  let total = 0;
  return (source) => {
    const { value } = source;
    if (typeof value !== 'string' && typeof value !== 'number')
      throw source.wrong('a string or a number');
    const bytes = display(value);
    if (bytes.length > valueBytes) throw source.error(`is longer than ${valueBytes / 1024} KiB`);
    if (!isUtf8(bytes)) throw source.error('is not UTF-8');
    total += bytes.length;
    if (total > totalBytes)
      throw source.error(`is past the ${totalBytes / 1024} KiB that a form's values may have`);
    return toText(bytes);
  };
}
