import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  decodeJson,
  display,
  encodeJson,
  fromJs,
  hostFunction,
  isUtf8,
  LuaError,
  newList,
  newTable,
  NULL,
  Opaque,
  tableFactory,
  toBytes,
  toJs,
  toText,
} from '../../../src/sandbox/lua/index.js';
import { values } from './run.js';

const check = (...property) => fc.assert(fc.property(...property), { seed: 51, numRuns: 300 });
const text = fc.string({ unit: 'binary' });
const bytes = fc
  .uint8Array({ size: 'medium' })
  .map((array) => Buffer.from(array).toString('latin1'));
const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n || 0);
const key = fc.oneof(text, fc.constantFrom('__proto__', 'constructor', 'toString', '1', ''));
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, finite, fc.maxSafeInteger(), fc.boolean()),
    fc.array(fc.option(tie('data'))),
    fc.array(fc.tuple(key, tie('data'))).map(Object.fromEntries),
  ),
}));
/** JSON text with sorted keys, since `toEqual` treats `__proto__` and `constructor` specially. */
const canonical = (value) =>
  JSON.stringify(value, (_, member) =>
    member && typeof member === 'object' && !Array.isArray(member)
      ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1)))
      : member,
  );
const encoded = (expression, globals = {}) =>
  toText(encodeJson(values(`return ${expression}`, { globals })[0]));

describe('round trips', () => {
  test('text through bytes', () => {
    check(text, (value) => {
      expect([toText(toBytes(value)), isUtf8(toBytes(value))]).toEqual([value, true]);
    });
  });

  test('any bytes through Lua, as a value and as a key', () => {
    check(bytes, bytes, (a, b) => {
      const source =
        'local t = { [a] = 1 } return string.char(a:byte(1, -1)) .. b, t[b] ~= nil, a < b';
      expect(values(source, { globals: { a, b } })).toEqual([a + b, a === b, a < b]);
    });
  });

  test('numbers through strings and literals', () => {
    check(fc.oneof(finite, fc.maxSafeInteger()), (n) => {
      expect(values(`return tonumber(tostring(n)), ${display(n)}`, { globals: { n } })).toEqual([
        n,
        n,
      ]);
    });
  });

  test('JS data through Lua', () => {
    check(data, (value) => {
      expect(canonical(toJs(fromJs(value)))).toBe(canonical(value));
    });
  });

  test('JSON through Lua, whether or not it escapes what is not ASCII', () => {
    check(data, fc.boolean(), (value, escaped) => {
      const json = JSON.stringify(value, null, 1).replace(/[^\0-~]/g, (unit) =>
        escaped ? `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}` : unit,
      );
      expect(canonical(JSON.parse(toText(encodeJson(decodeJson(toBytes(json))))))).toBe(
        canonical(value),
      );
    });
  });

  test('empty lists, nulls in arrays, large numbers and UTF-8', () => {
    const json = toBytes('{"a":[],"b":{},"c":[1,null,3],"n":9007199254740991,"s":"é😀"}');
    expect(encodeJson(decodeJson(json))).toBe(json);
  });
});

test('any bytes encode as valid JSON, wherever a long string is cut', () => {
  check(bytes, text, fc.integer({ min: 4080, max: 4096 }), (tail, middle, length) => {
    const value = 'x'.repeat(length) + toBytes(middle) + tail;
    const json = encodeJson(value);
    expect([isUtf8(json), JSON.parse(toText(json))]).toEqual([true, toText(value)]);
  });
});

test('the decoder accepts exactly what JSON.parse does', () => {
  const token = fc.constantFrom(
    ...'[]{}:,"\\ -.01e\n',
    'true',
    'null',
    '"a"',
    '\\u12',
    '\\n',
    'tru',
  );
  const accepts = (parse, json) => {
    try {
      parse(json);
      return true;
    } catch (error) {
      if (error instanceof LuaError || error instanceof SyntaxError) return false;
      throw error;
    }
  };
  const documents = fc
    .sample(fc.array(token, { maxLength: 5 }), { seed: 51, numRuns: 10_000 })
    .map((tokens) => tokens.join(''));
  expect(
    documents.filter((json) => accepts(decodeJson, json) !== accepts(JSON.parse, json)),
  ).toEqual([]);
});

test('a table behaves as a map under any writes', () => {
  const anyKey = fc.oneof(
    fc.integer({ min: -1, max: 24 }),
    fc.constantFrom(...'abcdefghijklmnop', '1', 1.5, true),
  );
  check(
    fc.array(fc.tuple(anyKey, fc.option(fc.nat(), { nil: undefined, freq: 3 })), { size: 'large' }),
    (writes) => {
      const table = newTable();
      const model = new Map();
      for (const [name, value] of writes) {
        table.set(name, value);
        if (value === undefined) model.delete(name);
        else model.set(name, value);
      }
      const length = table.length();
      expect([length === 0 || model.has(length), model.has(length + 1)]).toEqual([true, false]);
      for (const [name] of writes)
        if (table.get(name) !== model.get(name)) expect.fail(`wrong ${name}`);
      const seen = [];
      const see = hostFunction((entry) => void seen.push(entry));
      values('for k, v in pairs(table) do see(k, v) table[k] = nil end', {
        globals: { table, see },
      });
      expect([seen.length, new Map(seen)]).toEqual([model.size, model]);
    },
  );
});

test.each([
  ['{ b = 1, a = { 2.5, true }, ["é"] = 2 ^ 53 }', '{"a":[2.5,true],"b":1,"é":9007199254740992}'],
  ['{ 1, nil, 3 }', '{"1":1,"3":3}'],
  ['{ "a", n = 1, [1.5] = 2 }', '{"1":"a","1.5":2,"n":1}'],
  ['{ "number", ["1"] = "string" }', '{"1":"string"}'],
  ['{ {}, empty, null, type }', '[{},[],null,null]'],
  ['"<a>&\\0\\n\u2028\\255"', '"\\u003ca\\u003e\\u0026\\u0000\\n\\u2028\ufffd"'],
  ['nil', 'null'],
])('%s encodes as %s', (expression, json) => {
  expect(encoded(expression, { empty: newList([]), null: NULL })).toBe(json);
});

test.each([
  ['0 / 0', 'NaN'],
  ['{ 1 / 0 }', 'infinity'],
  ['{ [true] = 1 }', 'boolean key'],
  ['{ secret }', 'userdata'],
])('%s cannot be encoded', (expression, cause) => {
  expect(() => encoded(expression, { secret: new Opaque() })).toThrow(cause);
});

test('null is nil except in an array, and a lone surrogate is U+FFFD', () => {
  expect(decodeJson('null')).toBeUndefined();
  expect(encodeJson(decodeJson('{"a":null}'))).toBe('{}');
  expect(decodeJson('[null]').get(1)).toBe(NULL);
  expect([decodeJson('"\\ud800x"'), fromJs('\udc00x')].map(toText)).toEqual(['\ufffdx', '\ufffdx']);
  expect(() => decodeJson('[1,]')).toThrow('invalid JSON at byte 4: expected a value');
});

test('tables from one factory are independent, and leave nils out', () => {
  const row = tableFactory(['id', 'name', 'id']);
  const [first, second] = [row([0, 'a', 1]), row([0, undefined, 2])];
  first.set('extra', true);
  expect(encodeJson(newList([first, second]))).toBe('[{"extra":true,"id":1,"name":"a"},{"id":2}]');
});
