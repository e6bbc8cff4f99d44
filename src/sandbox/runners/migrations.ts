// A load's part in migrations. Module scope has to run before they are known, so when any are
// pending, what it did is undone, they run, and it runs again on the data as they left it.
import type { Failure } from '../../protocol/calls.js';
import { highest, stateUpdate, type DataState } from '../../storage/query/state.js';
import { LoadError, toFailure } from '../boundary/failure.js';
import type { Call } from '../call/call.js';
import type { Load } from '../data/load.js';
import { call as callLua, LuaError, type Step } from '../lua/index.js';

function refusal(message: string, flags?: Partial<Failure>): LoadError {
  return new LoadError({ kind: 'fault', message, ...flags });
}

export function declaredMigrations({ vm }: Call): number[] {
  return [...vm.migrations.keys()].sort((a, b) => a - b);
}

function pendingOf(call: Call, { isNew, migrations }: DataState): number[] {
  return isNew ? [] : declaredMigrations(call).filter((number) => !migrations.includes(number));
}

/** Whether migrations must run first. Throws if this load may not run them. */
export function* mustMigrate(call: Call, load: Load): Step<boolean> {
  if (call.vm.migrations.size === 0) return false;
  const state = yield* call.data.loadState(call);
  const pending = pendingOf(call, state);
  const [first, reached] = [pending[0], highest(state.migrations)];
  if (first === undefined) return false;
  if (first < reached) {
    requireKnownData(call, load);
    throw refusal(
      `migration ${first} has never run, and the data has had migration ${reached} already; give it a number above that`,
    );
  }
  if (load.options.migrate) return true;
  throw refusal(`the data has yet to have migration ${pending.join(', ')}`, {
    needsMigration: true,
  });
}

/** Throws if the data has had a migration that is beyond this version. */
export function requireKnownData(call: Call, { state, options }: Load): void {
  const reached = state ? highest(state.migrations) : (options.stored ?? 0);
  const known = highest(declaredMigrations(call));
  if (reached <= known) return;
  throw refusal(
    `the data has had migration ${reached}, and this version declares ${known === 0 ? 'none' : `none above ${known}`}; ` +
      `use a version that has it, or go back with: modula plugin rollback ${call.setup.plugin} --restore-data. ` +
      'If the data is left from a plugin that was removed, "modula plugin cleanup" drops it',
    { dataIsNewer: true },
  );
}

/** What module scope failed with. It may not have got as far as its migrations, so this only hints. */
export function withHint(call: Call, { state }: Load, error: LuaError): Error {
  const reached = highest(state?.migrations ?? []);
  if (reached <= highest(declaredMigrations(call))) return error;
  const failure = toFailure(error);
  const hint = `the data has had migration ${reached}, which this version had not declared by then`;
  return new LoadError({ ...failure, message: `${failure.message} (${hint})` });
}

export function* runMigrations(call: Call): Step<null> {
  const { data, vm } = call;
  const { load } = data;
  if (!load) throw new Error('migrations run only while a plugin loads');
  const state = yield* data.loadState(call);
  const pending = pendingOf(call, state);
  yield* data.migrating(call, function* (migration) {
    for (const number of pending) {
      try {
        yield* callLua(vm.migrations.get(number), []);
        if (migration.failure !== undefined) throw new LuaError(migration.failure);
      } catch (error) {
        if (!(error instanceof LuaError)) throw error;
        const failure = toFailure(error);
        // If the plugin caught the first failure, a later error only hides the cause.
        const { failure: first = failure.message } = migration;
        const cause = failure.message.includes(first) ? failure.message : first;
        throw new LoadError({ ...failure, message: `migration ${number} failed: ${cause}` });
      }
    }
  });
  load.migrated.push(...pending);
  load.state = { ...state, migrations: [...state.migrations, ...pending] };
  return null;
}

/** Stores the migrations and the mark, if the load has used the data and either is news. */
export function* recordLoad(call: Call, { state, options, migrated }: Load): Step<void> {
  if (!state) return;
  const migrations = state.isNew ? declaredMigrations(call) : state.migrations;
  const skipped = state.isNew && migrations.length > 0;
  if (!skipped && migrated.length === 0 && options.mark === undefined) return;
  const next = { isNew: false, migrations, mark: options.mark ?? state.mark };
  yield* call.data.run(call, stateUpdate(call.data.store.place, next));
}
