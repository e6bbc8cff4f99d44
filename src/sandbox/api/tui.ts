import { newTable, type LuaValue } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import type { Args } from '../boundary/args.js';
import type { Fields, FunctionDefinition, Namespace } from '../binding/definition.js';
import { TUI_SHAPES } from './tui/shapes.js';

function builder(
  params: Fields,
  returns: string,
  help: string,
  example: string,
  fields: (args: Args) => Record<string, LuaValue>,
): FunctionDefinition {
  return {
    params,
    returns,
    help,
    example,
    phases: ANYWHERE,
    run: (_, args) => newTable(fields(args)),
  };
}

function primitive(
  type: string,
  params: Fields,
  help: string,
  example: string,
  fields: (args: Args) => Record<string, LuaValue>,
): FunctionDefinition {
  return builder(params, 'tui.Primitive', help, example, (args) => ({
    type,
    ...fields(args),
  }));
}

export const tui: Namespace = {
  name: 'tui',
  // ModulaCMS documents it but never installs it, so a plugin may have its own.
  added: true,
  help:
    'Builds the views that screens and field interfaces yield. Each function returns a plain table keyed by its ' +
    'parameter names. Cursors count from 0. Only a form takes keys by itself: for the other widgets, the plugin handles them.',
  shapes: TUI_SHAPES,
  functions: {
    grid: builder(
      { columns: 'table[]', 'hints?': 'tui.Hint[]' },
      'table',
      'Up to 12 columns side by side. The hints are shown as the keys of the screen.',
      'tui.grid({ tui.column(12, { tui.cell("Notes", 1, tui.text({ "Milk" })) }) }, { { key = "q", label = "quit" } })',
      (args) => ({
        type: 'grid',
        columns: args.table(0),
        hints: args.has(1) ? args.table(1) : undefined,
      }),
    ),
    column: builder(
      { span: 'integer', cells: 'table[]' },
      'table',
      'Cells from top to bottom, `span` twelfths wide. The last column takes what is left.',
      'tui.column(4, { tui.cell("Notes", 1, tui.text({ "Milk" })) })',
      (args) => ({ span: args.number(0, 1), cells: args.table(1) }),
    ),
    cell: builder(
      { title: 'string', height: 'number', content: 'tui.Primitive' },
      'table',
      "A framed primitive. `height` is its weight among its column's cells.",
      'tui.cell("Notes", 1, tui.text({ "Milk" }))',
      (args) => ({ title: args.string(0, ''), height: args.number(1, 1), content: args.table(2) }),
    ),
    list: primitive(
      'list',
      { items: 'tui.Item[]', 'cursor?': 'integer' },
      'Up to 10,000 items. It scrolls to keep the cursor in view.',
      'tui.list({ { label = "Milk" }, { label = "Tea", bold = true } }, 0)',
      (args) => ({ items: args.table(0), cursor: args.number(1, 0) }),
    ),
    detail: primitive(
      'detail',
      { fields: 'tui.Field[]' },
      'Labels and their values.',
      'tui.detail({ { label = "Title", value = "Milk" } })',
      (args) => ({
        fields: args.table(0),
      }),
    ),
    text: primitive(
      'text',
      { lines: '(string|tui.Line)[]' },
      'Lines of text, wrapped to the width.',
      'tui.text({ "Plain", { text = "Bold", bold = true } })',
      (args) => ({ lines: args.table(0) }),
    ),
    table: primitive(
      'table',
      { headers: 'string[]', rows: 'any[][]', 'cursor?': 'integer' },
      'Up to 10,000 rows. A cell is shown as `tostring` shows it.',
      'tui.table({ "Title", "Votes" }, { { "Milk", 1 }, { "Tea", 5 } }, 0)',
      (args) => ({ headers: args.table(0), rows: args.table(1), cursor: args.number(2, 0) }),
    ),
    input: primitive(
      'input',
      { id: 'string', 'value?': 'string', 'placeholder?': 'string' },
      'One line of text being typed.',
      'tui.input("title", "", "Name the note")',
      (args) => ({
        id: args.string(0),
        value: args.string(1, ''),
        placeholder: args.string(2, ''),
      }),
    ),
    select_field: primitive(
      'select',
      { id: 'string', options: '{ label: string, value: string }[]', 'selected?': 'integer' },
      'One choice of up to 10,000.',
      'tui.select_field("size", { { label = "Small", value = "s" }, { label = "Large", value = "l" } }, 1)',
      (args) => ({ id: args.string(0), options: args.table(1), selected: args.number(2, 0) }),
    ),
    tree: primitive(
      'tree',
      { nodes: 'tui.Node[]', 'cursor?': 'integer' },
      'Up to 10,000 visible nodes, 20 deep. The cursor counts the visible ones.',
      'tui.tree({ { label = "Drinks", expanded = true, children = { { label = "Tea" } } } }, 0)',
      (args) => ({ nodes: args.table(0), cursor: args.number(1, 0) }),
    ),
    progress: primitive(
      'progress',
      { value: 'number', 'label?': 'string' },
      'A bar, filled by `value` from 0 to 1.',
      'tui.progress(3 / 4, "Importing")',
      (args) => ({ value: Math.min(1, Math.max(0, args.number(0))), label: args.string(1, '') }),
    ),
    form: primitive(
      'form',
      { id: 'string', fields: 'tui.FormField[]', 'options?': 'tui.FormOptions' },
      'Up to 50 fields that the operator fills in. The screen is resumed with `{ type = "submit", id, values }` once ' +
        'they pass the checks, or with `{ type = "cancel", id }`. A view has at most one form.',
      'tui.form("note", { { name = "title", label = "Title", required = true }, { name = "done", type = "checkbox" } }, { submit = "Add" })',
      (args) => {
        const options = args.options(2).only('submit', 'cancel', 'error');
        return {
          id: args.string(0),
          fields: args.table(1),
          submit: options.value('submit'),
          cancel: options.value('cancel'),
          error: options.value('error'),
        };
      },
    ),
  },
};
