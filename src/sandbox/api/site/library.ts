// How a lane loads the files of `library/`, and holds them to its limits.
import { createContext, Script, type Context } from 'node:vm';
import { now } from '../../../protocol/clock.js';
import type { Args } from '../../boundary/args.js';
import type { Call } from '../../call/call.js';
import type * as Csv from '../../library/csv.js';
import type * as Html from '../../library/html.js';
import type * as Markdown from '../../library/markdown.js';
import type * as Multipart from '../../library/multipart.js';
import type * as Mustache from '../../library/mustache.js';
import type { Room } from '../../library/room.js';
import type * as Slug from '../../library/slug.js';
import type * as Unicode from '../../library/unicode.js';
import type * as Zones from '../../library/zones.js';
import { toBytes, toText } from '../../lua/index.js';

const MIB = 1024 * 1024;
export const MAX_INPUT_MIB = 4;
/** Work is counted as memory too, so this also bounds the time. */
const MAX_ROOM_MIB = 128;
/** Even quadratic work on less input than this is over in milliseconds. */
const UNWATCHED_BYTES = 2048;

/** The files of `library/` that the build makes a bundle of. */
export const LIBRARIES = [
  'csv',
  'html',
  'markdown',
  'multipart',
  'mustache',
  'slug',
  'unicode',
  'zones',
] as const;

interface Libraries extends Record<(typeof LIBRARIES)[number], unknown> {
  csv: typeof Csv;
  html: typeof Html;
  markdown: typeof Markdown;
  multipart: typeof Multipart;
  mustache: typeof Mustache;
  slug: typeof Slug;
  unicode: typeof Unicode;
  zones: typeof Zones;
}

const loaded: Partial<Libraries> = {};
let watchdog: { script: Script; context: Context } | undefined;

/** Loads it on first use, and without waiting, since a sort comparator cannot wait. */
export function library<Name extends keyof Libraries>(name: Name): Libraries[Name] {
  const file = `./library/${name}.cjs`;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the lane's entry lends its own
  return (loaded[name] ??= require(file) as Libraries[Name]);
}

/** A string argument, as bytes. Work that needs `copies` times its size is shown to the meter. */
export function bytesAt(
  call: Call,
  args: Args,
  index: number,
  copies = 1,
  maxMib = MAX_INPUT_MIB,
): string {
  const bytes = args.string(index);
  if (bytes.length > maxMib * MIB)
    throw args.error(`the input has ${bytes.length} bytes; the limit is ${maxMib} MiB`);
  if (bytes.length >= 1024) call.meter.allocate(bytes.length * copies);
  return bytes;
}

/** The same as text, in which bytes that are not UTF-8 have become U+FFFD. */
export function textAt(call: Call, args: Args, index: number, copies = 1): string {
  return toText(bytesAt(call, args, index, copies + 2));
}

/** Text for Lua. */
export function result(call: Call, text: string): string {
  if (text.length >= 1024) call.meter.allocate(text.length * 2);
  return toBytes(text);
}

export function roomFor({ setup }: Call, args: Args): Room {
  const mib = Math.min(MAX_ROOM_MIB, setup.limits.memoryMb / 2);
  let left = mib * MIB;
  const refuse = (problem: string): never => {
    throw args.error(problem);
  };
  return {
    refuse,
    take(bytes) {
      if ((left -= bytes) < 0) refuse(`the input is too complex: it needs more than ${mib} MiB`);
    },
  };
}

/**
 * Runs a package on `size` bytes of input. `Room` stops the blow-ups that are known. Any other is
 * cut off, even inside a regular expression, once it has had half of the call's remaining time. So
 * `work` may stop at any point, and must change nothing that outlives it, the meter included.
 */
export function bounded<T>(call: Call, args: Args, size: number, work: (room: Room) => T): T {
  const room = roomFor(call, args);
  const { stackTraceLimit } = Error;
  const timeout = Math.max(1, Math.floor((call.deadline - now()) / 2));
  try {
    // The CSV parser makes an error for each row of another width, and then drops it.
    Error.stackTraceLimit = 0;
    if (size < UNWATCHED_BYTES) return work(room);
    call.beforeBlocking();
    watchdog ??= { script: new Script('work()'), context: createContext() };
    watchdog.context.work = () => work(room);
    return watchdog.script.runInContext(watchdog.context, { timeout, displayErrors: false }) as T;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT')
      room.refuse(`the input is too complex: it took more than ${timeout} ms`);
    if (error instanceof RangeError) room.refuse(`the input is too complex: ${error.message}`);
    throw error;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
    if (watchdog) watchdog.context.work = undefined;
  }
}
