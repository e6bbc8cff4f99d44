import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { startHost } from '../support/host.js';

class Money {
  toJSON() {
    return '1.50';
  }
}

const EDITS = {
  date: 'data.value = "2027-01-02T03:04:05+01:00"',
  day: 'data.value = "2027-01-02"',
  seconds: 'data.value = 86400',
  impossible: 'data.value = "2027-02-30"',
  big: 'data.value = "9007199254740993"',
  next: 'data.value = data.value + 1',
  half: 'data.value = 0.5',
  text: 'data.value = "é"',
  clear: 'data.value = nil',
  empty: 'data.value = {}',
  mark: 'data.value.mark = true',
  drop: 'data.value.gone = nil',
  shuffle: 'table.remove(data.value, 1) data.value[2].n = 9 table.insert(data.value, 1, {id = 4})',
  first: 'data.value[1].n = 9',
};
const PLUGIN = `
  local edits = {${Object.entries(EDITS).map(([name, code]) => `${name} = function(data) ${code} end`)}}
  hooks.on("before_create", "posts", function(data) edits[data.how](data) end, {writes = {"value"}})
  hooks.on("before_update", "pages", function(data)
    data.title, data.secret = json.encode(data), "changed"
  end, {writes = {"title", "secret"}})`;

let plugins;
beforeAll(async () => {
  const tables = { posts: {}, pages: { fields: ['title'] } };
  ({ plugins } = await startHost({ p: PLUGIN }, {}, { tables }));
});

const edit = async (how, value) =>
  (await plugins.beforeWrite({ table: 'posts', action: 'create', row: { how, value } })).value;
const at = new Date(5);

test.each([
  ['date', at, new Date('2027-01-02T02:04:05Z')],
  ['day', at, new Date('2027-01-02T00:00:00Z')],
  ['seconds', at, new Date('1970-01-02T00:00:00Z')],
  ['clear', at, null],
  ['big', 1n, 9007199254740993n],
  ['next', 1n, 2n],
  ['text', Buffer.from('a'), Buffer.from('é')],
  ['text', new Uint8Array(1), new Uint8Array([195, 169])],
  ['empty', [1], []],
  ['empty', { a: 1, b: null }, { b: null }],
  ['drop', { gone: 1, at, none: null }, { at, none: null }],
  [
    'mark',
    { deep: { at, none: null, price: new Money(), list: [null, 2n, {}, []] } },
    { deep: { at, none: null, price: new Money(), list: [null, 2n, {}, []] }, mark: true },
  ],
  [
    'shuffle',
    [{ id: 1 }, { id: 2, a: null }, { id: 3, n: 1, at, b: null }],
    [{ id: 4 }, { id: 2, a: null }, { id: 3, n: 9, at, b: null }],
  ],
  ['first', [{ n: 1, at }, { n: null }], [{ n: 9, at }, { n: null }]],
])('the edit "%s" of %o gives %o', async (how, value, stored) => {
  expect(await edit(how, value)).toStrictEqual(stored);
});

test.each([
  ['impossible', at],
  ['text', at],
  ['half', 1n],
])('the edit "%s" does not fit %o, and fails the hook', async (how, value) => {
  await expect(edit(how, value)).rejects.toMatchObject({ code: 'HOOK_FAILED' });
});

test('whatever lies beside an edit comes back as the very same value', async () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withTypedArray: true,
    withMap: true,
    withSparseArray: true,
    stringUnit: 'binary',
    maxDepth: 3,
  });
  await fc.assert(
    fc.asyncProperty(anything, async (beside) => {
      const stored = await edit('mark', { beside });
      expect(stored.mark).toBe(true);
      expect(stored.beside).toBe(beside);
    }),
    { seed: 15, numRuns: 300 },
  );
});

test('a hook sees the listed fields, the user and the locale, and a row cannot pose as those', async () => {
  const row = { id: 1, title: 'new', secret: 'kept', _user: 'forged', _depth: 9 };
  const change = { table: 'pages', action: 'update', row, previous: { ...row, title: 'old' } };
  const user = { id: 7, name: 'Ada', role: 'editor', email: 'ada@example.com' };
  const stored = await plugins.beforeWrite({ ...change, user, locale: 'de' });
  expect(stored.secret).toBe('kept');
  expect(JSON.parse(stored.title)).toEqual({
    id: 1,
    title: 'new',
    _table: 'pages',
    _event: 'before_update',
    _previous: { id: 1, title: 'old' },
    _user: { id: '7', name: 'Ada', role: 'editor' },
    _locale: 'de',
  });
  expect(JSON.parse((await plugins.beforeWrite(change)).title)).not.toHaveProperty('_user');
});
