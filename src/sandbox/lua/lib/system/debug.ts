// The part of `debug` that describes calls and handles metatables. Nothing here opens an API module.
import { type CallInfo, lobject } from '#fengari';
import { toBytes } from '../../../../protocol/bytes.js';
import { builtins } from '../../engine/host-function.js';
import { currentRealm } from '../../engine/realm.js';
import { currentThread, Thread } from '../../engine/thread.js';
import { calledAs, frameAtLevel, isLuaFrame, positionOf, traceback } from '../../engine/trace.js';
import { fromArray } from '../../values/bytes.js';
import { reserve, spend } from '../../values/meter.js';
import { type LuaTable, newTable } from '../../values/table.js';
import {
  display,
  isFunction,
  isTable,
  type LuaValue,
  Opaque,
  Userdata,
} from '../../values/values.js';
import { anyAt, type Args, badArgument, integerAt, metatableAt } from '../arguments.js';
import { environmentLibrary } from '../environments.js';
import { isReadOnly, refuseReadOnly } from '../read-only.js';
import { raising, refusal } from './refusals.js';

const NO_DEBUGGER = 'a plugin cannot look inside running functions';
const INFO_WORK = 100;
const TRACEBACK_WORK = 2000;

/** A coroutine may come first. Returns it, or the running thread, and where the other arguments begin. */
function subject(args: Args): [thread: Thread, first: number] {
  return args[0] instanceof Thread ? [args[0], 1] : [currentThread(), 0];
}

function describeFunction(func: LuaValue): Record<string, LuaValue> {
  if (!(func instanceof lobject.LClosure)) {
    const [what, name] = func === undefined ? ['tail', '(tail call)'] : ['C', '[C]'];
    const lines = { linedefined: -1, lastlinedefined: -1 };
    return { func, what, source: `=${name}`, short_src: name, nups: 0, ...lines };
  }
  const { source, linedefined, lastlinedefined, upvalues } = func.p;
  const name = fromArray(source.getstr());
  return {
    func,
    what: linedefined === 0 ? 'main' : 'Lua',
    source: name.endsWith('.lua') ? `@${name}` : `=${name}`,
    short_src: name,
    // One of them is the environment.
    nups: upvalues.length - 1,
    linedefined,
    lastlinedefined,
  };
}

function describeCall(thread: Thread, frame: CallInfo | undefined): Record<string, LuaValue> {
  const called = frame && calledAs(thread, frame);
  return {
    currentline: frame && isLuaFrame(frame) ? positionOf(frame).line : -1,
    name: called && toBytes(called.name),
    namewhat: called?.kind ?? '',
  };
}

/** Gives every field, whichever were asked for. */
function getinfo(args: Args): LuaTable | undefined {
  spend(INFO_WORK);
  const [thread, first] = subject(args);
  const given = args[first];
  if (isFunction(given))
    return newTable({ ...describeFunction(given), ...describeCall(thread, undefined) });
  if (typeof given !== 'number') throw badArgument(first, 'function or level expected');
  const found = frameAtLevel(thread, integerAt(args, first));
  if (!found) return undefined;
  const frame = found === 'tail' ? undefined : found;
  return newTable({
    ...describeFunction(frame?.func.value ?? undefined),
    ...describeCall(thread, frame),
  });
}

function showStack(args: Args): LuaValue {
  spend(TRACEBACK_WORK);
  const [thread, first] = subject(args);
  const message = args[first];
  // An error value that is no text passes through a handler as it is.
  if (args.length > first && typeof message !== 'string' && typeof message !== 'number')
    return message;
  const level = integerAt(args, first + 1, thread === currentThread() ? 1 : 0);
  const stack = toBytes(traceback(thread, Math.max(level, 0)));
  if (message === undefined) return stack;
  reserve(display(message).length + stack.length);
  return `${display(message)}\n${stack}`;
}

function setmetatable(args: Args): true {
  const value = anyAt(args, 0);
  const metatable = metatableAt(args, 1);
  if (isTable(value)) refuseReadOnly(value);
  if (isTable(value) || value instanceof Userdata) value.metatable = metatable;
  else if (value instanceof Opaque) throw badArgument(0, 'this userdata belongs to the host');
  else currentRealm().setTypeMetatable(value, metatable);
  return true;
}

export const debugLibrary: Readonly<Record<string, LuaValue>> = {
  ...environmentLibrary,
  ...builtins({
    gethook: () => [undefined, '', 0],
    getinfo,
    getmetatable(args) {
      const value = anyAt(args, 0);
      return isTable(value) && isReadOnly(value) ? undefined : currentRealm().metatableOf(value);
    },
    sethook(args) {
      if (args[subject(args)[1]] === undefined) return [];
      throw refusal('debug.sethook', 'every call already has a limit on its time and memory');
    },
    setmetatable,
    traceback: showStack,
  }),
  ...Object.fromEntries(
    ['debug', 'getlocal', 'getregistry', 'getupvalue', 'setlocal', 'setupvalue'].map((name) => [
      name,
      raising(`debug.${name}`, NO_DEBUGGER),
    ]),
  ),
};
