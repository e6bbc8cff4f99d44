import { describe, expect, test } from 'vitest';
import { compile, hostFunction, LuaError, Opaque, where } from '../../../src/sandbox/lua/index.js';
import { as51, ours } from './cases.js';
import { inBothModes } from './modes.js';
import { failure, run } from './run.js';

inBothModes(() => {
  test.each([...as51, ...ours])('%s', (source, expected) => {
    expect(run(source)).toBe(expected);
  });

  describe('errors', () => {
    test.each([
      ['local t t.x = 1', "attempt to index local 't' (a nil value)"],
      ['missing()', "attempt to call global 'missing' (a nil value)"],
      ['local t = {} return "a" .. t.b', "attempt to concatenate field 'b' (a nil value)"],
      ['return "x" + 1', 'attempt to perform arithmetic on a string value'],
      ['return 1 < "2"', 'attempt to compare number with string'],
      ['return #5', 'attempt to get length of a number value'],
      ['local t = {} t[nil] = 1', 'table index is nil'],
      ['local t = {} t[0 / 0] = 1', 'table index is NaN'],
      ['for i = 1, {} do end', "'for' limit must be a number"],
      ['return ("x"):rep({})', "bad argument #1 to 'rep' (number expected, got table)"],
      ['ipairs()', "bad argument #1 to 'ipairs' (table expected, got no value)"],
      ['return ("x"):find("[a")', "malformed pattern (missing ']')"],
      ['return ("%y"):format(1)', "invalid option '%y' to 'format'"],
      ['coroutine.yield()', 'attempt to yield from outside a coroutine'],
      ['x = = 1', "unexpected symbol near '='"],
      ['return 1 // 2', "<eof> expected near '//'"],
      ['return 1 & 2', "<eof> expected near '&'"],
      ['return "\\300"', `decimal escape too large near '"\\300"'`],
      ['\x1bLuaS', "unexpected symbol near '<\\27>'"],
    ])('%s is a fault with a position', (source, message) => {
      const error = failure(`\n${source}`);
      expect(error).toBeInstanceOf(LuaError);
      expect(error).toMatchObject({ message: `demo/init.lua:2: ${message}`, deliberate: false });
    });

    test.each([
      ['error("né")', 'né'],
      ['error("plain", 0)', 'plain'],
      ['assert(false, "no")', 'no'],
      ['assert(nil)', 'assertion failed!'],
      ['error({ message = "from a table" })', 'from a table'],
      ['error({})', '(error object is a table value)'],
    ])('%s is deliberate', (source, bare) => {
      expect(failure(source)).toMatchObject({
        message: `demo/init.lua:1: ${bare}`,
        bare,
        deliberate: true,
      });
    });

    test('bare drops the positions of wrapped errors too', () => {
      expect(failure('error("save: " .. select(2, pcall(function() error("no") end)))').bare).toBe(
        'save: no',
      );
    });

    test('level 2 blames the caller', () => {
      expect(failure('local function f() error("x", 2) end\nf()').message).toBe(
        'demo/init.lua:2: x',
      );
    });

    test('a long file name is not cut', () => {
      const name = `${'p'.repeat(100)}/lib/é.lua`;
      expect(() => compile('x', name)).toThrow(`${name}:1: `);
    });

    test('the traceback names Lua frames only, and is bounded', () => {
      expect(failure('local function inner() error("x") end\ninner()').traceback).toBe(
        [
          'stack traceback:',
          "[host]: in function 'error'",
          "demo/init.lua:1: in function 'inner'",
          'demo/init.lua:2: in main chunk',
        ].join('\n\t'),
      );
      expect(failure('local function f() f() end f()').traceback.split('\n')).toHaveLength(20);
    });

    test('a JS exception reaches Lua as its message', () => {
      const broken = hostFunction(() => {
        throw new TypeError('oops');
      });
      expect(run('return pcall(broken)', { globals: { broken } })).toBe(
        'false,demo/init.lua:1: oops',
      );
    });

    test('an Opaque is raised as it is, and joins strings by its text', () => {
      const token = new (class extends Opaque {
        toString = () => 'tökén';
      })();
      const refuse = hostFunction(() => {
        throw new LuaError(token);
      });
      const source =
        'local _, e = pcall(refuse) return e == token, type(e), "<" .. e .. ">", (pcall(function() return e.x end))';
      expect(run(source, { globals: { refuse, token } })).toBe('true,userdata,<tökén>,false');
      expect(failure('refuse()', { globals: { refuse } }).value).toBe(token);
    });

    test('where names the calling line, through pcall', () => {
      const here = hostFunction(() => Object.values(where()));
      expect(run('\n\nreturn pcall(here)', { globals: { here } })).toBe('true,demo/init.lua,3');
    });
  });

  test('a byte order mark and a #! line are skipped', () => {
    expect(failure('\ufeff#!/usr/bin/lua\nerror("x")').message).toBe('demo/init.lua:2: x');
  });

  test('a chunk lists the globals it assigns, however many constants it has', () => {
    const filler = Array.from({ length: 300 }, (_, index) => `"s${index}"`).join();
    const source = `a = 1 local t = {${filler}} function b() c = d t.e = 1 end late = "x" .. t[1]`;
    expect([...compile(source, 'demo/init.lua').assignedGlobals.keys()].sort()).toEqual([
      'a',
      'b',
      'c',
      'late',
    ]);
  });
});
