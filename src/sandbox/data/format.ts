import {
  ADDED_TABLES,
  formatProbe,
  formatProblem,
  formatStatements,
} from '../../storage/query/format.js';
import { placed, type Place } from '../../storage/query/names.js';
import { LuaError, wait, type Step } from '../lua/index.js';
import { plain, type Caller, type Link } from '../../storage/lane/driver.js';
import { DataError } from '../../storage/lane/errors.js';

/** Gives the plugin's file or schema the tables it lacks, and raises if a later release made it. */
export function* ensureFormat(call: Caller, link: Link, place: Place): Step<void> {
  function* has(table: string): Step<boolean> {
    return (yield* link.rows(call, formatProbe(place, table))).length > 0;
  }
  function* checkVersion(): Step<void> {
    const [row] = yield* link.rows(call, plain(`SELECT version FROM ${placed(place, '_format')}`));
    const problem = formatProblem(place.plugin, Number(row?.[0]));
    if (problem) throw new LuaError(problem);
  }
  function* make(statements: readonly string[]): Step<void> {
    for (const sql of statements) yield* link.run(call, { ...plain(sql), exempt: true });
  }
  const [newest = ''] = ADDED_TABLES.at(-1) ?? [];
  if (yield* has(newest)) return yield* checkVersion();

  yield* link.begin(call);
  try {
    // Another lane may have got there while this one waited for its turn.
    if (yield* has('_format')) {
      yield* checkVersion();
      for (const [name, statements] of ADDED_TABLES)
        if (!(yield* has(name))) yield* make(statements(place));
    } else yield* make(formatStatements(place));
  } catch (error) {
    if (error instanceof DataError || error instanceof LuaError) yield* wait(link.reset());
    throw error;
  }
  yield* link.commit(call);
}
