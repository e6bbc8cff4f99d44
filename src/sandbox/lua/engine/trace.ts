// Where Lua stands: positions, function names and tracebacks.
import { type CallInfo, type LClosure, ldebug, lstate, type Proto } from '#fengari';
import { toText } from '../../../protocol/bytes.js';
import { fromArray } from '../values/bytes.js';
import { running, type Thread } from './thread.js';

const INNER_FRAMES = 12;
const OUTER_FRAMES = 6;
const LONGEST_NAME = 80;

export interface Position {
  file: string;
  line: number;
}

export function isLuaFrame(frame: CallInfo): boolean {
  return (frame.callstatus & lstate.CIST_LUA) !== 0;
}

function protoOf(frame: CallInfo): Proto {
  return (frame.func.value as LClosure).p;
}

function positionOf(frame: CallInfo): Position {
  const { source, lineinfo } = protoOf(frame);
  const line = lineinfo[Math.max(frame.l_savedpc - 1, 0)] ?? 0;
  return { file: toText(fromArray(source.getstr())), line };
}

/** Innermost first, on through the threads that resumed this one. */
function* frames(innermost: Thread | undefined): Generator<CallInfo> {
  for (let thread = innermost; thread; thread = thread.parent) {
    for (let frame = thread.ci; frame.previous; frame = frame.previous) yield frame;
  }
}

export function positionIn(thread: Thread | undefined): Position | undefined {
  for (const frame of frames(thread)) if (isLuaFrame(frame)) return positionOf(frame);
  return undefined;
}

/** File and line of the innermost running Lua function, from inside a host function. */
export function where(): Position | undefined {
  return positionIn(running.thread);
}

/** Level 0 is the running function, 1 its caller. A JS function has no position. */
export function positionAtLevel(thread: Thread, level: number): Position | undefined {
  let frame: CallInfo | null = thread.ci;
  for (let left = level; frame && left > 0; left--) frame = frame.previous;
  return frame && isLuaFrame(frame) ? positionOf(frame) : undefined;
}

export function showPosition({ file, line }: Position): string {
  return `${file}:${line}`;
}

export function showName(name: Uint8Array | string): string {
  return toText(fromArray(name).slice(0, LONGEST_NAME));
}

/** What the caller called the function that runs in `frame`. */
export function calledAs(
  thread: Thread,
  frame: CallInfo,
): { name: string; isMethod: boolean } | undefined {
  const caller = frame.previous;
  if (!caller || !isLuaFrame(caller) || frame.callstatus & lstate.CIST_TAIL) return undefined;
  const found = ldebug.funcnamefromcode(thread, caller);
  if (!found) return undefined;
  return { name: showName(found.name), isMethod: fromArray(found.funcname) === 'method' };
}

function describe(thread: Thread, frame: CallInfo): string {
  const name = calledAs(thread, frame)?.name;
  if (!isLuaFrame(frame)) return `[host]: in function '${name ?? '?'}'`;
  const position = positionOf(frame);
  const { linedefined } = protoOf(frame);
  const unnamed = linedefined === 0 ? 'main chunk' : `function <${position.file}:${linedefined}>`;
  return `${showPosition(position)}: in ${name === undefined ? unnamed : `function '${name}'`}`;
}

export function traceback(thread: Thread): string {
  const all = [...frames(thread)];
  const skipped = Math.max(all.length - INNER_FRAMES - OUTER_FRAMES, 0);
  all.splice(INNER_FRAMES, skipped);
  const lines = all.map((frame) => describe(thread, frame));
  if (skipped > 0) lines.splice(INNER_FRAMES, 0, `... (${skipped} more)`);
  return ['stack traceback:', ...lines].join('\n\t');
}
