import type { UiReport } from '../../protocol/testing.js';
import type { FormValues } from '../../protocol/ui-form.js';
import { MAX_SIZE, type Size, type UiEvent, type UiSubject } from '../../protocol/ui.js';
import type { Args, Options } from '../boundary/args.js';
import type { Fields, FunctionDefinition, Namespace } from '../binding/definition.js';
import type { Call } from '../call/call.js';
import { display, fromJs, toText, type LuaValue, type Step } from '../lua/index.js';
import { TESTING } from '../call/phase.js';
import { Yielded } from '../ui/yielded.js';
import { drivePlugin } from './ask-host.js';

/** What an 80×24 terminal leaves for a screen. */
const USUAL_SIZE: Size = { width: 80, height: 21 };
const REPORTED: readonly (keyof UiReport)[] = [
  'state',
  'text',
  'cells',
  'toast',
  'value',
  'target',
  'form',
];

function* open(call: Call, args: Args, subject: UiSubject): Step<LuaValue> {
  const options = args.options(1);
  const size = {
    width: options.whole('width', [1, MAX_SIZE.width], USUAL_SIZE.width),
    height: options.whole('height', [1, MAX_SIZE.height], USUAL_SIZE.height),
  };
  const given = options.options('user').only('id', 'name', 'role');
  const role = given.string('role', 'admin');
  const user = {
    id: toText(given.string('id', `test-${role}`)),
    name: toText(given.string('name', role)),
    role: toText(role),
  };
  return fromJs(yield* drivePlugin(call, args, 'openUi', { subject, size, user }));
}

function formId(args: Args): string {
  const form = args.options(0).options('form');
  if (!form.source) throw args.error('the screen shows no form');
  return toText(form.string('id'));
}

function formValues(given: Options): FormValues {
  const values: [string, FormValues[string]][] = [];
  given.source?.forEach((value, key) => {
    const name = display(key);
    if (typeof value === 'object' || typeof value === 'function' || value === undefined)
      throw given.wrongType(name, 'a string, a number or a boolean');
    values.push([toText(name), typeof value === 'string' ? toText(value) : value]);
  });
  return Object.fromEntries(values);
}

function strings(options: Options, field: string): Record<string, string> | undefined {
  return new Yielded(options.options(field).source, field).strings();
}

/** A function that sends events to its first argument, and brings that up to date. */
function sender(
  params: Fields,
  help: string,
  example: string,
  events: (args: Args) => UiEvent[],
): FunctionDefinition {
  return {
    params: { ui: 'test.Ui', ...params },
    phases: TESTING,
    help,
    example,
    *run(call, args) {
      const id = args.options(0).number('id');
      for (const event of events(args)) {
        const report = yield* drivePlugin(call, args, 'sendUi', { id, event });
        for (const field of REPORTED) args.table(0).set(field, fromJs(report[field]));
      }
      return [];
    },
  };
}

export const UI_FUNCTIONS: Namespace['functions'] = {
  screen: {
    params: {
      name: 'string',
      'options?':
        '{ params?: table<string, string>, user?: test.User, width?: integer, height?: integer }',
    },
    returns: 'test.Ui',
    phases: TESTING,
    help: 'Opens a screen, 80 by 21 and as an admin unless told. It raises for a user whose role the screen does not declare. If the screen raises or times out, now or at a later key, so does the test.',
    example: 'test.screen("main").cells.Notes --> "Milk"',
    run: (call, args) =>
      open(call, args, {
        screen: toText(args.string(0)),
        params: strings(args.options(1), 'params'),
      }),
  },
  interface: {
    params: {
      name: 'string',
      'options?':
        '{ value?: string, config?: table<string, string>, user?: test.User, width?: integer, height?: integer }',
    },
    returns: 'test.Ui',
    phases: TESTING,
    help: 'Opens a field interface, as `test.screen` opens a screen. A commit writes no content.',
    example: 'test.interface("picker", { value = "red" }).state --> "view"',
    run: (call, args) =>
      open(call, args, {
        interface: toText(args.string(0)),
        value: toText(args.options(1).string('value', '')),
        config: strings(args.options(1), 'config'),
      }),
  },
  press: sender(
    { '...': 'string' },
    'Presses keys, such as `"j"` and `"enter"`.',
    'test.press(ui, "down", "enter")',
    (args) =>
      args.values.slice(1).map((_, at) => ({ type: 'key', key: toText(args.string(at + 1)) })),
  ),
  type: sender(
    { text: 'string' },
    'Presses the key of each character.',
    'test.type(ui, "Green tea")',
    (args) =>
      [...toText(args.string(1))].map((key) => ({ type: 'key', key: key === ' ' ? 'space' : key })),
  ),
  answer: sender(
    { accepted: 'boolean' },
    'Answers a `confirm`.',
    'test.press(ui, "d") test.answer(ui, true)',
    (args) => [{ type: 'dialog', accepted: args.flag(1) }],
  ),
  submit: sender(
    { 'values?': 'table<string, string|number|boolean>' },
    'Fills in the form and submits it. The other fields keep what they hold. If a check fails, `ui.form.errors` says which, and the screen is not resumed.',
    'test.submit(test.screen("add"), { title = "Cocoa" })',
    (args) => [{ type: 'submit', id: formId(args), values: formValues(args.options(1)) }],
  ),
  cancel: sender({}, 'Cancels the form.', 'test.cancel(test.screen("add"))', (args) => [
    { type: 'cancel', id: formId(args) },
  ]),
  resize: sender(
    { width: 'integer', height: 'integer' },
    'Changes the size.',
    'test.resize(ui, 40, 10)',
    (args) => [
      {
        type: 'resize',
        width: args.whole(1, [1, MAX_SIZE.width]),
        height: args.whole(2, [1, MAX_SIZE.height]),
      },
    ],
  ),
};

export const UI_SHAPES: Namespace['shapes'] = {
  'test.Ui': {
    help: 'An open screen or interface, as it is after the last event.',
    fields: {
      state: [
        '"view"|"confirm"|"commit"|"cancel"|"navigate"|"quit"',
        'What it yielded last. Only `view` takes keys.',
      ],
      text: [
        'string',
        "What the operator sees: each cell's title and visible lines, then the hints. The cursor's row starts with `›`. Of a `confirm`: its title and message.",
      ],
      cells: ['table<string, string>', 'The visible lines of each cell, by its title.'],
      'toast?': ['string', 'The toast that the last event brought.'],
      'value?': ['string', 'Of a `commit`.'],
      'target?': [
        '{ plugin: string, screen: string, params?: table<string, string> }',
        'Of a `navigate`.',
      ],
      'form?': [
        '{ id: string, values: table<string, string|boolean>, errors: table<string, string>, error?: string }',
        'Of a view with a form: what each field holds, as text or a tick, and the errors by field.',
      ],
    },
  },
  'test.User': {
    help: 'Who opens a screen.',
    fields: {
      'role?': ['string', '`admin` if omitted.'],
      'id?': ['string', '`test-` and the role, if omitted.'],
      'name?': ['string', 'The role, if omitted.'],
    },
  },
};
