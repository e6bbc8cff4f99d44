import { FIELD_TYPES } from '../../../protocol/ui-form.js';
import type { Namespace } from '../../binding/definition.js';

const FAINT = ['boolean', 'Dims it.'] as const;
const BOLD = ['boolean', 'Makes it bold.'] as const;
const ID = ['string', "For the plugin's own use."] as const;

export const TUI_SHAPES: Namespace['shapes'] = {
  'tui.Primitive': {
    help: 'A widget. Set these further fields on the table that a constructor returns.',
    fields: {
      type: ['string', 'Set by the constructor.'],
      'empty_text?': ['string', 'Of a list: shown when it has no items.'],
      'title?': ['string', 'Of a detail: a heading.'],
      'focused?': ['boolean', 'Of an input or a select: marks it as the one that takes keys.'],
      'char_limit?': ['integer', 'Of an input: the most characters that are shown.'],
    },
  },
  'tui.Hint': {
    help: 'A key and what it does.',
    fields: { key: ['string', 'Such as `enter`.'], label: ['string', 'Such as `open`.'] },
  },
  'tui.Item': {
    help: 'An item of a list.',
    fields: { label: ['string', 'What is shown.'], 'id?': ID, 'faint?': FAINT, 'bold?': BOLD },
  },
  'tui.Field': {
    help: 'A row of a detail.',
    fields: {
      label: ['string', 'On the left.'],
      value: ['string', 'On the right, wrapped.'],
      'faint?': FAINT,
    },
  },
  'tui.Line': {
    help: 'A styled line of text.',
    fields: {
      text: ['string', 'What is shown.'],
      'bold?': BOLD,
      'faint?': FAINT,
      'accent?': ['boolean', "Uses the console's accent colour."],
      'style?': [
        '{ fg?: string, bg?: string }',
        'Colours: `#rgb`, `#rrggbb`, `0` to `255`, or one of the eight ANSI names such as `red`.',
      ],
    },
  },
  'tui.FormField': {
    help: 'A field of a form.',
    fields: {
      name: ['string', 'Its key in `values`: a letter, then letters, digits, `_`, `-` or `.`.'],
      'type?': [FIELD_TYPES.map((type) => `"${type}"`).join('|'), '`text` if omitted.'],
      'label?': ['string', 'The name, if omitted.'],
      'value?': [
        'string|number|boolean',
        'What it starts with, up to 64 KiB. A checkbox is ticked by `true` or 1. A password always starts empty.',
      ],
      'help?': ['string', 'Shown with the field.'],
      'error?': ['string', 'What is wrong with it. What the operator typed stays in the form.'],
      'placeholder?': ['string', 'Shown while it is empty.'],
      'required?': ['boolean', 'It must be filled in, chosen or ticked.'],
      'min?': ['number', 'Of a number: the least.'],
      'max?': ['number', 'Of a number: the most.'],
      'max_length?': ['integer', 'Of text: the most characters.'],
      'options?': [
        '(string|{ label: string, value: string })[]',
        'Of a select: up to 500. The value comes back as a string.',
      ],
    },
  },
  'tui.FormOptions': {
    help: 'The rest of a form.',
    fields: {
      'submit?': ['string', 'The label of its button; `Save` if omitted.'],
      'cancel?': [
        'string|false',
        'The label of the other button; `Cancel` if omitted. `false` leaves it out.',
      ],
      'error?': ['string', 'What is wrong with the form as a whole.'],
    },
  },
  'tui.Node': {
    help: 'A node of a tree.',
    fields: {
      label: ['string', 'What is shown.'],
      'id?': ID,
      'expanded?': ['boolean', 'Shows its children.'],
      'children?': ['tui.Node[]', 'The nodes below it.'],
    },
  },
};
