// `io` without files. What is written to the standard streams goes to the embedder.
import { builtin, builtins } from '../../engine/host-function.js';
import { currentRealm } from '../../engine/realm.js';
import { spend } from '../../values/meter.js';
import { type LuaTable, newTable } from '../../values/table.js';
import { type LuaValue, Userdata } from '../../values/values.js';
import { anyAt, type Args, stringAt, wrongType } from '../arguments.js';
import { failing, NO_FILES, NO_PROCESSES, raising, refusal } from './refusals.js';

const NO_INPUT = 'a plugin has no standard input';
/** More than the log takes in one line. */
const LONGEST_WRITE = 16 * 1024;
const WRITE_WORK = 200;

class Stream extends Userdata {
  constructor(
    readonly name: 'stdin' | 'stdout' | 'stderr',
    metatable: LuaTable,
  ) {
    super(metatable);
  }
}

function streamAt(args: Args, index: number): Stream {
  const value = args[index];
  if (!(value instanceof Stream)) throw wrongType(args, index, 'FILE*');
  return value;
}

function write(stream: Stream['name'], args: Args, first: number): true {
  if (stream === 'stdin') throw refusal('io.stdin', NO_INPUT);
  spend(WRITE_WORK);
  let bytes = '';
  for (let index = first; index < args.length; index++)
    bytes += stringAt(args, index).slice(0, LONGEST_WRITE - bytes.length);
  currentRealm().embedder?.write(stream, bytes);
  return true;
}

const close = builtin(() => [undefined, 'cannot close standard file']);
const succeed = builtin(() => true);

const STREAM_METHODS = {
  close,
  flush: succeed,
  setvbuf: succeed,
  write: builtin((args) => write(streamAt(args, 0).name, args, 1)),
  lines: raising('file:lines', NO_INPUT),
  read: raising('file:read', NO_INPUT),
  seek: failing('file:seek', NO_FILES),
};

const FUNCTIONS = {
  ...builtins({
    type: (args) => (anyAt(args, 0) instanceof Stream ? 'file' : undefined),
    write: (args) => write('stdout', args, 0),
  }),
  close,
  flush: succeed,
  lines: raising('io.lines', NO_FILES),
  open: failing('io.open', NO_FILES),
  popen: failing('io.popen', NO_PROCESSES),
  read: raising('io.read', NO_INPUT),
  tmpfile: failing('io.tmpfile', NO_FILES),
};

/** With streams of its own for each VM, since Lua can change their metatable. */
export function ioLibrary(): Record<string, LuaValue> {
  const metatable = newTable(STREAM_METHODS);
  metatable.set('__index', metatable);
  const stdin = new Stream('stdin', metatable);
  const stdout = new Stream('stdout', metatable);
  const only = (name: string, stream: Stream) => (args: Args) => {
    if (args[0] !== undefined && args[0] !== stream) throw refusal(name, NO_FILES);
    return stream;
  };
  return {
    ...FUNCTIONS,
    ...builtins({ input: only('io.input(file)', stdin), output: only('io.output(file)', stdout) }),
    stdin,
    stdout,
    stderr: new Stream('stderr', metatable),
  };
}
