import { describe, expect, test } from 'vitest';
import { secretMask } from '../../src/lifecycle/settings/secret-mask.js';
import {
  parseSettingDeclarations,
  resolveSettings,
} from '../../src/lifecycle/settings/settings.js';

const resolve = (declared, given) =>
  resolveSettings('shop', parseSettingDeclarations(declared), given);

describe('declarations', () => {
  test('a map and a list say the same', () => {
    const entry = { type: 'string', required: true, secret: true, description: 'The key' };
    expect(parseSettingDeclarations({ key: entry })).toEqual([{ name: 'key', ...entry }]);
    expect(parseSettingDeclarations([{ name: 'key', ...entry }])).toEqual([
      { name: 'key', ...entry },
    ]);
  });

  test('an omitted type is that of the default, else string', () => {
    const declared = { a: { default: 1 }, b: { default: false }, c: { default: [1] }, d: {} };
    const types = parseSettingDeclarations(declared).map(({ type }) => type);
    expect(types).toEqual(['number', 'boolean', 'table', 'string']);
  });

  test.each([
    [undefined],
    ['settings.json'],
    [['a', 'b']],
    [{ page_size: 10, theme: { color: 'red' }, tags: ['x'] }],
    [[{ key: 'mode', label: 'Mode' }]],
    [{ mode: { type: 'select', options: ['a'] }, title: { type: 'text', default: '' } }],
  ])('data of the plugin’s own declares nothing: %j', (raw) => {
    expect(parseSettingDeclarations(raw)).toEqual([]);
  });

  test.each([
    [{ a: { type: 'strng' } }, 'settings.a.type is "strng"; did you mean "string"?'],
    [{ a: { type: 'bool' } }, 'did you mean "boolean"?'],
    [{ a: { type: 'string', secert: true } }, 'unknown field "secert"; did you mean "secret"?'],
    [{ a: { required: 'yes' } }, 'settings.a.required must be true or false'],
    [{ a: { type: 'integer', default: 1.5 } }, 'default is 1.5; it must be a whole number'],
    [{ 'a b': { type: 'string' } }, 'the name "a b" must be'],
    [[{ name: 'a' }, { name: 'a' }], 'declares "a" twice'],
    [Array.from({ length: 101 }, (_, n) => ({ name: `s${n}` })), 'the limit is 100'],
    [{ a: { secret: true, default: [...'abcdefghijklmnopq'] } }, 'more than 16 values'],
  ])('a wrong declaration is explained (%#)', (raw, message) => {
    expect(() => parseSettingDeclarations(raw)).toThrow(message);
  });
});

describe('values', () => {
  test.each([
    ['string', 'x', 'x'],
    ['string', 1234, '1234'],
    ['number', 0, 0],
    ['number', ' -1.5 ', -1.5],
    ['integer', '4', 4],
    ['boolean', false, false],
    ['boolean', 'TRUE', true],
    ['table', { a: [1] }, { a: [1] }],
    ['table', '["a"]', ['a']],
  ])('a %s given as %j is %j', (type, given, value) => {
    expect(resolve({ a: { type } }, { a: given }).values).toEqual({ a: value });
  });

  test.each([
    ['string', true, 'a string'],
    ['string', 2 ** 60, 'a string'],
    ['number', '1,5', 'a number'],
    ['number', '1e999', 'a number'],
    ['integer', '4.5', 'a whole number'],
    ['boolean', 'yes', 'true or false'],
    ['table', '4', 'an object or a list'],
  ])('a %s cannot be %j', (type, given, allowed) => {
    expect(() => resolve({ a: { type } }, { a: given })).toThrow(
      `plugin_settings.shop.a is ${JSON.stringify(given)}; it must be ${allowed}`,
    );
  });

  test('missing, null or empty means the default, else null', () => {
    const declared = {
      a: { default: 1 },
      b: { default: false },
      c: { default: 'x' },
      toString: {},
    };
    expect(resolve(declared, { b: null, c: '' }).values).toEqual({
      a: 1,
      b: false,
      c: 'x',
      toString: null,
    });
  });

  test('a required setting must be given, and a misspelt one is pointed out', () => {
    const declared = { api_key: { required: true } };
    expect(() => resolve(declared, undefined)).toThrow('plugin_settings.shop.api_key is required');
    expect(() => resolve(declared, { api_key: '' })).toThrow('is required');
    expect(() => resolve(declared, { apikey: 'x' })).toThrow('did you mean "api_key"?');
    expect(resolve(declared, { api_key: 'x', other: 1 }).warnings).toEqual([
      'plugin_settings.shop: "other" is not a setting of this plugin',
    ]);
  });

  test('secrets are collected, from tables too, and never shown', () => {
    const declared = {
      pin: { type: 'integer', secret: true },
      keys: { type: 'table', secret: true },
      open: {},
    };
    const given = { pin: '4711', keys: { live: ['k1'] }, open: 'x' };
    expect(resolve(declared, given).secrets).toEqual(['4711', 'k1']);
    expect(() => resolve(declared, { pin: 'hunter2' })).toThrow(
      /^plugin_settings.shop.pin is not valid; it must be a whole number$/,
    );
  });
});

describe('masking', () => {
  const secret = 'p"ss <wörd>/&$1';

  test.each([
    secret,
    'p\\"ss <wörd>/&$1',
    'p\\"ss \\u003cwörd\\u003e/\\u0026$1',
    'p%22ss%20%3Cw%C3%B6rd%3E%2F%26%241',
    'p%22ss+%3cw%c3%b6rd%3e%2f%26%241',
  ])('%s is hidden', (spelling) => {
    expect(secretMask([secret])(`a ${spelling} b ${spelling}`)).toBe('a *** b ***');
  });

  test('secrets that overlap or contain each other leave nothing', () => {
    expect(secretMask(['abc', 'abcdef', 'efgh'])('-abcdefgh-abc-')).toBe('-***-***-');
  });

  test('a key with a line end is hidden without it too', () => {
    expect(secretMask(['key123\n'])('Bearer key123')).toBe('Bearer ***');
  });

  test('what a cut leaves of a secret is hidden, wherever it falls', () => {
    const key = 'sk.live...wörd-€-123';
    const mask = secretMask([key]);
    for (let bytes = 4; bytes < Buffer.byteLength(key); bytes++) {
      const left = Buffer.from(key).subarray(0, bytes).toString();
      expect(mask(`key "${left}..." refused`), left).toBe('key "***..." refused');
    }
    expect(mask('ask... sk.livid...')).toBe('ask... sk.livid...');
  });

  test('empty secrets hide nothing', () => {
    expect(secretMask(['', ' '])('a b')).toBe('a b');
  });
});
