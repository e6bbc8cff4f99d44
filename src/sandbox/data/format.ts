import { formatProbe, formatProblem, formatStatements } from '../../storage/query/format.js';
import { placed, type Place } from '../../storage/query/names.js';
import { LuaError, wait, type Step } from '../lua/index.js';
import { plain, type Caller, type Link } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';

/** Sets up the plugin's file or schema if it is new, and raises if a later release made it. */
export function* ensureFormat(call: Caller, link: Link, place: Place): Step<void> {
  const probe = formatProbe(place);
  if ((yield* link.rows(call, probe)).length === 0) {
    yield* link.begin(call);
    try {
      // Another lane may have got there while this one waited for its turn.
      if ((yield* link.rows(call, probe)).length === 0) {
        for (const sql of formatStatements(place)) yield* link.run(call, plain(sql));
      }
    } catch (error) {
      if (error instanceof DataError || error instanceof LuaError) yield* wait(link.reset());
      throw error;
    }
    yield* link.commit(call);
  }
  const [row] = yield* link.rows(call, plain(`SELECT version FROM ${placed(place, '_format')}`));
  const problem = formatProblem(place.plugin, Number(row?.[0]));
  if (problem) throw new LuaError(problem);
}
