import { cut } from '../../protocol/cut.js';
import type { Call } from '../call/call.js';
import { display, toText, type LuaValue, type Step } from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import { shown } from '../boundary/shown.js';
import type { Args } from '../boundary/args.js';
import type { Namespace } from '../binding/definition.js';
import { logText, MAX_MESSAGE_BYTES } from './log.js';

/** The modules that each call is in the middle of loading. */
const loading = new WeakMap<Call, Set<string>>();

function* requireModule(call: Call, args: Args): Step<LuaValue> {
  const name = args.string(0);
  if (call.vm.modules.has(name)) return call.vm.modules.get(name);
  if (/\.\.|[/\\]/.test(name))
    throw args.error(`${shown(name)} may not hold "..", "/" or "\\"; name a file in lib/`);
  const pending = loading.get(call) ?? new Set<string>();
  if (pending.has(name))
    throw args.error(`${shown(name)} requires itself, directly or through another module`);
  loading.set(call, pending.add(name));
  try {
    const [exported] = yield* call.vm.runFile(`lib/${toText(cut(name, 255))}.lua`);
    call.vm.modules.set(name, exported ?? name);
    return exported ?? name;
  } finally {
    pending.delete(name);
  }
}

/** The functions that the sandbox adds to Lua's own globals. */
export const GLOBALS: Namespace['functions'] = {
  require: {
    params: { name: 'string' },
    returns: 'any',
    phases: ANYWHERE,
    help: 'Runs `lib/<name>.lua` once per VM and gives what it returned. A dot is part of the file name.',
    example: 'require("greeting").hello("Ada") --> "Hello, Ada"',
    run: requireModule,
  },
  print: {
    params: { '...': 'any' },
    phases: ANYWHERE,
    help: 'Writes its arguments to the log at level info, separated by tabs.',
    example: 'print("saved", 3, "notes")',
    run(call, args) {
      const parts = args.values
        .slice(0, 100)
        .map((value) => display(value).slice(0, MAX_MESSAGE_BYTES + 1));
      call.log('info', logText(parts.join('\t'), MAX_MESSAGE_BYTES));
      return [];
    },
  },
};
