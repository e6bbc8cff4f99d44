import { stringify } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import type { Namespace } from '../binding/definition.js';
import { loadChunk } from './globals/load.js';
import { requireModule } from './globals/require.js';
import { logText, MAX_MESSAGE_BYTES } from './log.js';

/** The functions that the sandbox adds to Lua's own globals. */
export const GLOBALS: Namespace['functions'] = {
  require: {
    params: { name: 'string' },
    returns: 'any',
    phases: ANYWHERE,
    help: 'Runs a module once per VM and gives what it returned, or true. `"a.b"` is `lib/a.b.lua`, `lib/a/b.lua` or `lib/a/b/init.lua`. See [Lua libraries](libraries.md).',
    example: 'require("greeting").hello("Ada") --> "Hello, Ada"',
    run: requireModule,
  },
  load: {
    params: {
      chunk: 'string|fun(): string|nil',
      'name?': 'string',
      'mode?': 'string',
      'env?': 'table',
    },
    returns: 'function|nil, string|nil',
    phases: ANYWHERE,
    help: 'Compiles source text, or the pieces that a function gives, to a function whose globals are `env`. Gives nil and a message for bad syntax, for bytecode, and without the permission [`dynamic_code`](libraries.md#code-built-at-run-time).',
    example: 'load("return price * 2", "formula", "t", { price = 21 })() --> 42',
    run: loadChunk,
  },
  loadstring: {
    params: { source: 'string', 'name?': 'string' },
    returns: 'function|nil, string|nil',
    phases: ANYWHERE,
    help: 'The name that Lua 5.1 has for `load` with a string.',
    example: 'loadstring("return 1 + 1")() --> 2',
    run: loadChunk,
  },
  print: {
    params: { '...': 'any' },
    phases: ANYWHERE,
    help: 'Writes its arguments to the log at level info, as `tostring` gives them, separated by tabs.',
    example: 'print("saved", 3, "notes")',
    run(call, args) {
      const parts = args.values
        .slice(0, 100)
        .map((value) => stringify(value).slice(0, MAX_MESSAGE_BYTES + 1));
      call.log('info', logText(parts.join('\t'), MAX_MESSAGE_BYTES));
      return [];
    },
  },
};
