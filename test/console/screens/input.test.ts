// What a web page sends: forms, pages of rows, and gestures that become keys.
import { beforeAll, describe, expect, test } from 'vitest';
import { FormDraft } from '../../../src/console/client/form-draft.js';
import { keysOf } from '../../../src/protocol/ui-keys.js';
import { startHost } from '../../support/host.js';
import { pluginWithScreens } from '../terminal/terminals.js';
import { openPage, textOf, widgetOf } from './pages.js';

/** Each is the fields of a form, and the error that they earn. */
const INVALID = {
  '{{label = "x"}}': 'value.fields[1].name must be a letter',
  '{{name = "a"}, {name = "a"}}': 'which an earlier field has',
  '{{name = "a", type = "date"}}': 'must be one of text, textarea',
  '{{name = "a", value = {}}}': 'must be a string or a number, got table',
  '{{name = "a", value = "\\255"}}': 'is not UTF-8',
  '{{name = "a", value = ("x"):rep(65537)}}': 'is longer than 64 KiB',
  '{{name = "a", min = "1"}}': 'min must be a finite number',
  '{{name = "a", type = "select", options = many(501, "x")}}': 'the limit is 500',
  'many(51, {})': 'the limit is 50',
};

const demo = pluginWithScreens(
  'demo',
  {
    invalid: `yield(tui.form("f", ({${Object.keys(INVALID).map((source) => `function() return ${source} end`)}})[tonumber(ctx.params.n)]()))`,
    twice: 'yield(stack({}, tui.form("a", {}), tui.form("b", {})))',
    form: `local e = yield(tui.form("f", {
        {name = "title", value = "Milk", required = true, max_length = 5}, {name = "note", type = "textarea"},
        {name = "count", type = "number", min = 1, max = 9}, {name = "done", type = "checkbox", value = 1},
        {name = "size", type = "select", options = {"s", {label = "Two", value = 2}}, value = "gone"},
        {name = "secret", type = "password", value = "stored"}}))
      yield(tui.text({json.encode(e)}))`,
    // `params` gives each key its move, and names the hint.
    list: `local cursor, keys = 0, {}
      while true do
        local key = yield(stack({{key = ctx.params.hint}}, tui.list(many(1000, "row"), cursor), tui.text({table.concat(keys, " ")}))).key
        keys[#keys + 1] = key
        if ctx.params[key] == "quit" then return end
        cursor = math.max(0, math.min(999, cursor + (ctx.params[key] or 0)))
      end`,
    panes: `local at, pane = {1, 0}, 1
      while true do
        local key = yield(stack({{key = "Tab"}}, tui.list(many(5, "a"), at[1]), tui.table({}, many(5, {}), at[2]))).key
        if key == "tab" then pane = 3 - pane else at[pane] = at[pane] + (key == "up" and -1 or 1) end
      end`,
    // It erases one byte at a time, and its second input takes only digits.
    inputs: `local values, focus = {"", ""}, 1
      while true do
        local a, b = tui.input("a", values[1]), tui.input("b", values[2])
        a.focused, b.focused = focus == 1, focus == 2
        local key = yield(stack({}, a, b)).key
        if key == "tab" then focus = 3 - focus
        elseif key == "backspace" then values[focus] = values[focus]:sub(1, -2)
        elseif focus == 1 or key:find("^%d$") then values[focus] = values[focus] .. (key == "space" and " " or key) end
      end`,
    deaf: `local keys = ""
      while true do keys = keys .. yield(stack({{key = "d"}}, tui.input("search"), tui.text({keys}))).key end`,
    long: `local row = many(200, ("x"):rep(20000))
      yield(stack({}, tui.text({("y"):rep(5000)}), tui.table(row, many(10000, row), 9010), unpack(many(8, tui.text({"end"})))))`,
    empty:
      'yield(tui.grid(many(12, tui.column(1, many(100, tui.cell("", 1, tui.text(many(2000, ""))))))))',
  },
  `function many(n, v) local t = {} for i = 1, n do t[i] = v end return t end
   function stack(hints, ...)
     local cells = {}
     for at, widget in ipairs({...}) do cells[at] = tui.cell("", 1, widget) end
     return tui.grid({tui.column(12, cells)}, hints)
   end`,
);

let host;
beforeAll(async () => {
  host = await startHost({ demo }, { plugin_timeout: 30 });
});
const open = (screen, params) => openPage(host, { screen, params });

describe('a form', () => {
  const submit = (values) => ({ type: 'submit', id: 'f', values });

  test('gives typed values, and never shows a password', async () => {
    const page = await open('form');
    expect(widgetOf(page).fields.map(({ value }) => value)).toEqual(['Milk', '', '', true, '', '']);
    const answer = await page.send(submit({ note: '日\n本', count: ' 2.5', size: '2' }));
    expect(JSON.parse(textOf(answer))).toEqual(
      submit({ title: 'Milk', note: '日\n本', count: 2.5, done: true, size: '2', secret: '' }),
    );
    expect((await page.send(submit({}))).error).toBe('the screen shows no form "f"');
  });

  test('keeps from the plugin what does not fit the form that was shown', async () => {
    const page = await open('form');
    for (const [name, value, error] of [
      ['title', ' ', 'Fill this in.'],
      ['title', '😀'.repeat(6), 'Use at most 5 characters; this has 6.'],
      ['title', 'a\nb', 'Keep this on one line.'],
      ['title', true, 'This takes text.'],
      ['note', 'é'.repeat(32_769), 'Shorten this to 64 KiB.'],
      ['count', '0x5', 'Enter a number, such as 12 or 0.5.'],
      ['count', '1e999', 'Enter a number, such as 12 or 0.5.'],
      ['count', 0, 'Enter 1 or more.'],
      ['count', '10', 'Enter 9 or less.'],
      ['done', 'yes', 'This takes true or false.'],
      ['size', 'Two', 'Choose one of the options.'],
    ]) {
      const { fields } = widgetOf(await page.send(submit({ [name]: value })));
      expect(fields.filter((field) => field.error)).toMatchObject([{ name, error }]);
    }
    const extra = await page.send(submit({ role: 'admin' }));
    expect(extra).toMatchObject({ status: 400, error: expect.stringContaining('no field "role"') });
    expect((await page.send({ type: 'cancel', id: 'other' })).status).toBe(400);
    const cancel = { type: 'cancel', id: 'f' };
    expect(JSON.parse(textOf(await page.send(cancel)))).toEqual(cancel);
  });

  test('that is not valid ends the session with the reason', async () => {
    for (const [at, words] of Object.values(INVALID).entries())
      expect((await open('invalid', { n: String(at + 1) })).state.message).toContain(words);
    expect((await open('twice')).state.message).toContain('is a second form');
  });

  const shown = (field, id = 'f') => {
    const fields = [{ name: 'a', type: 'text', value: '', error: '', ...field }];
    const cells = [{ widget: { type: 'form', id, error: '', fields } }];
    return { state: { type: 'view', view: { cells } } };
  };
  const asked = [{ state: { type: 'confirm' } }, submit({})];

  test.each([
    ['a redraw', 'typed', [shown(), { type: 'resize' }]],
    ['an error', 'typed', [shown({ error: 'no' }), submit({})]],
    ['an error toast', 'typed', [{ ...shown(), toast: { level: 'error' } }, submit({})]],
    ['a declined confirm', 'typed', asked, [shown(), { type: 'dialog', accepted: false }]],
    ['an accepted confirm', '', asked, [shown(), { type: 'dialog', accepted: true }]],
    ['a good submit', '', [shown(), submit({})]],
    ['a new value', 'new', [shown({ value: 'new', error: 'no' }), submit({})]],
    ['another form', '', [shown({}, 'g')]],
  ])('after %s a field holds %j', (_, value, ...steps) => {
    const draft = new FormDraft();
    draft.follow(shown());
    draft.set('a', 'typed');
    for (const step of steps) draft.follow(...step);
    expect(draft.values()).toEqual({ a: value });
  });
});

describe('a gesture', () => {
  const ARROWS = { up: '-1', down: '1' };

  test.each([
    ['steps to the row', ARROWS, 3, 3, 'down down down'],
    ['takes pages to a far row', { ...ARROWS, pgdown: '100' }, 202, 202, 'down pgdown pgdown down'],
    ['uses letters that a hint names', { j: '1', hint: 'j/k' }, 2, 2, 'down j j'],
    ['tries no other letters', { j: '1' }, 2, 0, 'down'],
    ['stops when the cursor jumps about', { down: '2', up: '-2' }, 3, 2, 'down down up'],
  ])('%s', async (_, params, row, cursor, keys) => {
    const frame = await (await open('list', params)).send({ type: 'point', cell: 0, row });
    expect([widgetOf(frame).cursor, textOf(frame, 1)]).toEqual([cursor, keys]);
    expect(frame.missed).toBe(cursor !== row || undefined);
  });

  test('ends with its screen, and is refused for a cell that is not there', async () => {
    const page = await open('list', { down: 'quit' });
    expect((await page.send({ type: 'point', cell: 2, row: 5 })).status).toBe(400);
    expect((await page.send({ type: 'point', cell: 0, row: 5 })).state).toEqual({ type: 'quit' });
  });

  test('reaches another pane, and leaves the first as it was', async () => {
    const frame = await (await open('panes')).send({ type: 'point', cell: 1, row: 3 });
    expect([0, 1].map((cell) => widgetOf(frame, cell).cursor)).toEqual([1, 3]);
  });

  test('brings an input to any text, and skips what the plugin does not take', async () => {
    const page = await open('inputs');
    for (const value of ['a 日本😀 z', 'a 日X本😀 z', 'שלום', '']) {
      const frame = await page.send({ type: 'edit', cell: 0, value });
      expect([widgetOf(frame).value, frame.missed]).toEqual([value, undefined]);
    }
    const frame = await page.send({ type: 'edit', cell: 1, value: '12-34' });
    expect([widgetOf(frame, 1).value, frame.missed]).toEqual(['1234', true]);
  });

  test('does not type a text into a screen that takes it for commands', async () => {
    const page = await open('deaf');
    expect(textOf(await page.send({ type: 'edit', cell: 0, value: 'drop' }), 1)).toBe('');
    expect(textOf(await page.send({ type: 'edit', cell: 0, value: 'add' }), 1)).toBe('a');
  });
});

test('rows are paged through without resuming the plugin', async () => {
  const page = await open('list');
  const turned = await page.send({ type: 'turn', cell: 0, row: 5000 });
  expect([widgetOf(turned).first, widgetOf(turned).rows.length]).toEqual([950, 50]);
  expect(textOf(turned, 1)).toBe('');
  expect(widgetOf(await page.send({ type: 'key', key: 'x' })).first).toBe(0);
});

test('a page gets every cell and whole lines, within a bound', async () => {
  const page = await open('long');
  expect([textOf(page, 0).length, textOf(page, 9)]).toEqual([5000, 'end']);
  expect(widgetOf(page, 1).first).toBe(9000);
  expect(page.state.view.cells.flatMap(({ cut }, at) => (cut ? at : []))).toEqual([1]);
  for (const { state } of [page, await open('empty')])
    expect(JSON.stringify(state).length).toBeLessThan(1_200_000);
});

test.each([
  ['↑↓', 'up down'],
  ['j/k', 'j k'],
  ['↑/↓ or jk', 'up down j k'],
  ['-+', '- +'],
  ['+/-', '+ -'],
  ['/', '/'],
  ['Ctrl-S', 'ctrl+s'],
  ['Shift+Tab', 'shift+tab'],
  ['Enter, Space', 'enter space'],
  ['Page Up/PgDn', 'pgup pgdown'],
  ['1-3', '1 2 3'],
  ['A', 'A'],
  ['any key', ''],
  ['', ''],
])('the hint %j has the keys %j', (key, keys) => {
  expect(keysOf({ key }).join(' ')).toBe(keys);
});
