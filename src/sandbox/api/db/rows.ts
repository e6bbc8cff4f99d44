import { currentCall } from '../../binding/bind.js';
import type { FunctionDefinition } from '../../binding/definition.js';
import type { Args } from '../../boundary/args.js';
import { STORING } from '../../call/phase.js';
import { raising } from '../../data/attempt.js';
import type { DataCall } from '../../data/data-call.js';
import { PAGE_ROWS } from '../../data/query/cursor.js';
import { PAGE_MIB, Walk } from '../../data/query/walk.js';
import { hostFunction, type LuaFunction, type LuaTable } from '../../lua/index.js';

const OPTIONS = ['where', 'where_or', 'filter', 'columns', 'order_by', 'desc'];

function iterator(call: DataCall, args: Args, walk: Walk, first: LuaTable[]): LuaFunction {
  let waiting = first.reverse();
  const turnPage = raising('read', function* () {
    while (waiting.length === 0 && !walk.ended) {
      call.spend(1);
      waiting = (yield* walk.page()).reverse();
    }
    return [waiting.pop()];
  });
  return hostFunction(() => {
    if (currentCall() !== call)
      throw args.error('its rows can be read only in the call that asked');
    return waiting.pop() ?? turnPage(call, args);
  });
}

export const rows: FunctionDefinition = {
  params: { table: 'string', 'options?': 'DbWalk' },
  returns: 'fun(): table?',
  phases: STORING,
  cost: 1,
  help: `All the matching rows, however many, for a \`for\` loop that may change or delete them. It reads a page of up to ${PAGE_ROWS} rows or ${PAGE_MIB} MiB at a time, for one op each. A failure raises, so that it cannot pass for the end.`,
  example:
    'local sum = 0 for note in db.rows("notes") do sum = sum + note.votes end return sum --> 9',
  run: raising('read', function* (call, args) {
    const [name, options] = [args.string(0), args.options(1).only(...OPTIONS)];
    const walk = new Walk(call, yield* call.data.table(call, name), options.lenient(call));
    return iterator(call, args, walk, yield* walk.page());
  }),
};
