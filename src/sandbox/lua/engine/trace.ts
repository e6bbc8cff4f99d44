// Where Lua stands: positions, function names and tracebacks.
import { type CallInfo, type LClosure, ldebug, lstate, type Proto } from '#fengari';
import { toText } from '../../../protocol/bytes.js';
import { fromArray } from '../values/bytes.js';
import { spend } from '../values/meter.js';
import { running, type Thread } from './thread.js';

const INNER_FRAMES = 12;
const OUTER_FRAMES = 6;
const LONGEST_NAME = 80;

/** Bits of `callstatus` beyond fengari's own, for what an `xpcall` is calling. */
export const XPCALL = { RUNNING: 1 << 12, HANDLING: 1 << 13 };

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

export function positionOf(frame: CallInfo): Position {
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

/**
 * The call that 5.1's debug functions mean by `level`. One that a tail call replaced still counts,
 * and a module is called by `require`.
 */
export function frameAtLevel(innermost: Thread, level: number): CallInfo | 'tail' | undefined {
  let left = level;
  for (let thread: Thread | undefined = innermost; thread; thread = thread.parent) {
    for (let frame = thread.ci; frame.previous; frame = frame.previous) {
      spend(1);
      if (left-- === 0) return frame;
      if (frame.callstatus & lstate.CIST_TAIL && left-- === 0) return 'tail';
    }
    if (thread.isCoroutine) break;
  }
  return undefined;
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
): { name: string; kind: string } | undefined {
  const caller = frame.previous;
  if (!caller || !isLuaFrame(caller) || frame.callstatus & lstate.CIST_TAIL) return undefined;
  const found = ldebug.funcnamefromcode(thread, caller);
  if (!found) return undefined;
  return { name: showName(found.name), kind: fromArray(found.funcname) };
}

function describe(thread: Thread, frame: CallInfo): string {
  const name = calledAs(thread, frame)?.name;
  if (!isLuaFrame(frame)) return `[host]: in function '${name ?? '?'}'`;
  const position = positionOf(frame);
  const { linedefined } = protoOf(frame);
  const unnamed = linedefined === 0 ? 'main chunk' : `function <${position.file}:${linedefined}>`;
  return `${showPosition(position)}: in ${name === undefined ? unnamed : `function '${name}'`}`;
}

function shorten<Item>(all: readonly Item[], show: (item: Item) => string): string[] {
  const skipped = all.length - INNER_FRAMES - OUTER_FRAMES;
  if (skipped <= 0) return all.map(show);
  const [inner, outer] = [all.slice(0, INNER_FRAMES), all.slice(-OUTER_FRAMES)];
  return [...inner.map(show), `... (${skipped} more)`, ...outer.map(show)];
}

/** Call as an error is raised. An `xpcall` handler runs only after these frames are gone. */
export function noteHandledError(thread: Thread): void {
  const ended: CallInfo[] = [];
  for (let frame = thread.ci; frame.previous; frame = frame.previous) {
    if (frame.callstatus & XPCALL.RUNNING) {
      thread.unwound = { by: frame, lines: shorten(ended, (one) => describe(thread, one)) };
      return;
    }
    if (frame.callstatus & lstate.CIST_YPCALL) return;
    ended.push(frame);
  }
}

/** Leaves out the `level` innermost calls. */
export function traceback(thread: Thread, level = 0): string {
  const { unwound } = thread;
  const all = [...frames(thread)]
    .flatMap((frame): (CallInfo | string)[] =>
      frame === unwound?.by && frame.callstatus & XPCALL.HANDLING
        ? [...unwound.lines, frame]
        : [frame],
    )
    .slice(level);
  const lines = shorten(all, (one) => (typeof one === 'string' ? one : describe(thread, one)));
  return ['stack traceback:', ...lines].join('\n\t');
}
