// `load` and `loadstring`: code that is built at run time, for a plugin that may have it.
import { cut } from '../../../protocol/cut.js';
import type { Args } from '../../boundary/args.js';
import type { Call } from '../../call/call.js';
import { LOADING } from '../../call/phase.js';
import {
  call as callLua,
  compileText,
  display,
  isFunction,
  isTable,
  LuaError,
  showPosition,
  toText,
  where,
  type LuaFunction,
  type LuaValue,
  type Step,
} from '../../lua/index.js';

/** As in 5.1's messages. */
const LONGEST_NAME = 59;
const LONGEST_EXCERPT = 43;
const BYTECODE_MARK = '\x1b';

const warned = new WeakSet<Call>();

function isDeclared({ phase, setup, vm }: Call): boolean {
  if (phase !== 'manifest') return setup.dynamicCode === true;
  const info = vm.lua.globals.get('plugin_info');
  // A library may be required above the manifest. Module scope will run again, and know for sure.
  return isTable(info) ? info.get('dynamic_code') === true : vm.sources.mention(/dynamic_code/);
}

function refusal(call: Call): string | undefined {
  if (!isDeclared(call)) return 'needs dynamic_code = true in plugin_info';
  if (call.mayLoadCode || LOADING.includes(call.phase)) return undefined;
  return `needs the permission dynamic_code, which is not approved; see modula plugin review ${call.setup.plugin}`;
}

/** What errors call a chunk that was given this name. */
function shownName(name: string): string {
  if (/^[=@]/.test(name)) return toText(cut(name.slice(1), LONGEST_NAME));
  const lineEnd = name.slice(0, LONGEST_EXCERPT).search(/[\r\n]/);
  return `[string "${toText(cut(name, lineEnd < 0 ? LONGEST_EXCERPT : lineEnd))}"]`;
}

function* readPieces(call: Call, reader: LuaFunction): Step<string> {
  let source = '';
  for (;;) {
    const [piece = ''] = yield* callLua(reader, []);
    if (typeof piece !== 'string' && typeof piece !== 'number')
      throw new LuaError('reader function must return a string');
    if (piece === '') return source;
    source += display(piece);
    // Joining is lazy, so this is all that the meter would see of one piece given again and again.
    if (source.length > call.setup.limits.memoryMb * 2 ** 20) call.meter.allocate(source.length);
  }
}

/**
 * Takes the arguments of 5.2's `load`, which include those of both 5.1 functions. A refusal is a
 * result, like a syntax error, since libraries probe for newer syntax with these as they load.
 */
export function* loadChunk(call: Call, args: Args): Step<LuaValue[]> {
  const [given] = args.values;
  const chunk = isFunction(given) ? given : args.string(0);
  const name = args.string(1, typeof chunk === 'string' ? chunk : '=(load)');
  const takesText = args.string(2, 't').includes('t');
  const environment = args.has(3) ? args.table(3) : call.vm.lua.realm.environment;
  const why = refusal(call);
  if (why !== undefined) {
    const message = `${args.caller} ${why}`;
    const position = where();
    if (position && !warned.has(call)) call.log('warn', `${showPosition(position)}: ${message}`);
    warned.add(call);
    return [undefined, message];
  }
  try {
    const source = typeof chunk === 'string' ? chunk : yield* readPieces(call, chunk);
    if (!takesText || source.startsWith(BYTECODE_MARK))
      return [undefined, `${args.caller} takes source text only, never bytecode`];
    return [call.vm.lua.load(compileText(source, shownName(name)), environment)];
  } catch (error) {
    if (error instanceof LuaError) return [undefined, error.value];
    throw error;
  }
}
