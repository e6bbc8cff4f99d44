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
