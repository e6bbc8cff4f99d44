import type { Entry, Form, FormField } from '../../../protocol/ui-form.js';
import type { Size } from '../../../protocol/ui.js';
import { choice } from './rows.js';
import { paragraph, tail, widthOf, wrap, type Line, type Span } from './text.js';

const INDENT: Span = { text: '  ' };
const BAR = '│ ';
const CARET: Span = { text: '▏', accent: true };
const TEXTAREA_LINES = 5;
const NOTE_LINES = 4;
/** Of the text before the caret, no more lines than would fill this many cells are laid out. */
const LOOK_BACK = 2000;

/** What is being done to a form. `focus` counts its fields and then its buttons. */
export interface FormState {
  readonly draft: { get(field: FormField): Entry };
  readonly focus: number;
  readonly caret: number;
}

/** The lines of a form that fit, scrolled so that the focus is among them. */
export function formLines(form: Form, { width, height }: Size, state?: FormState): Line[] {
  const blocks = form.fields.map((field, at) => {
    const entry = state?.draft.get(field) ?? field.value;
    return fieldLines(
      field,
      entry,
      { width, height },
      at === state?.focus ? state.caret : undefined,
    );
  });
  const buttons = [form.submit, form.cancel]
    .filter((label) => label !== '')
    .flatMap((label, at) =>
      choice([{ text: `[ ${label} ]` }], state?.focus === form.fields.length + at),
    );
  blocks.push([buttons]);
  const problem = notes({ text: form.error, fg: 'red' }, width).slice(0, height - 1);
  const room = height - problem.length;
  const isRoomy = blocks.flat().length + blocks.length <= room + 1;
  const spaced = blocks.map((block, at) => (isRoomy && at > 0 ? [[], ...block] : block));
  const focus = Math.max(0, Math.min(state?.focus ?? 0, form.fields.length));
  const top = spaced.slice(0, focus).flat().length;
  const bottom = spaced.slice(0, focus + 2).flat().length;
  const first = Math.max(0, Math.min(top, bottom - room));
  return [...problem, ...spaced.flat().slice(first, first + room)];
}

/** It has the focus if it has a `caret`. */
function fieldLines(
  field: FormField,
  entry: Entry,
  { width, height }: Size,
  caret?: number,
): Line[] {
  // A box leaves a line for its label, and one for its error.
  const box = {
    width: width - 2 - BAR.length,
    height: Math.max(1, Math.min(TEXTAREA_LINES, height - 2)),
  };
  const focused = caret !== undefined;
  const label = [{ text: field.label }, { text: field.required ? ' *' : '', faint: true }];
  const control =
    typeof entry === 'boolean'
      ? [choice([{ text: entry ? '[x] ' : '[ ] ' }, ...label], focused)]
      : [
          choice(label, focused),
          ...boxLines(field, entry, box, caret).map((line) => [
            INDENT,
            { text: BAR, accent: focused, faint: !focused },
            ...line,
          ]),
        ];
  return [
    ...control,
    ...notes({ text: field.error && `! ${field.error}`, fg: 'red' }, width),
    ...notes({ text: field.help, faint: true }, width),
  ];
}

function notes(span: Span, width: number): Line[] {
  if (span.text === '') return [];
  return paragraph(span, width - 2, NOTE_LINES).map((line) => [INDENT, ...line]);
}

function boxLines(field: FormField, entry: string, size: Size, caret?: number): Line[] {
  const { width } = size;
  if (field.type === 'select') {
    const chosen = field.options?.find(({ value }) => value === entry);
    const text = chosen?.label ?? (field.placeholder || 'none');
    return [
      [
        { text: '‹ ', faint: true },
        { text, faint: !chosen },
        { text: ' ›', faint: true },
      ],
    ];
  }
  const mark = caret === undefined ? [] : [CARET];
  if (entry === '') return [[...mark, { text: field.placeholder, faint: true }]];
  const [before = '', after = ''] = [entry.slice(0, caret ?? 0), entry.slice(caret ?? 0)].map(
    (text) => (field.type === 'password' ? '•'.repeat([...text].length) : text),
  );
  if (field.type === 'textarea') return areaLines(before, mark, after, size);
  const ahead = widthOf(after, Math.floor(width / 3));
  return [[{ text: tail(before, Math.max(1, width - ahead - 1)) }, ...mark, { text: after }]];
}

/** The wrapped lines around the caret. */
function areaLines(before: string, mark: Line, after: string, { width, height }: Size): Line[] {
  const above = wrap(before.slice(-LOOK_BACK), width - 1, LOOK_BACK + 1);
  const left = above.pop() ?? '';
  const [right = ''] = wrap(after, width - 1 - widthOf(left), 1);
  const rest = after.slice(right.length).replace(/^( |\r?\n)/, '');
  const below = rest === '' ? [] : wrap(rest, width - 1, height);
  const plain = (text: string): Line => [{ text }];
  const kept = above.slice(Math.max(0, above.length + Math.min(below.length, 1) + 1 - height));
  const lines = [
    ...kept.map(plain),
    [{ text: left }, ...mark, { text: right }],
    ...below.map(plain),
  ];
  return lines.slice(0, height);
}
