import { droppedLogLines } from '../io/standard-streams.js';
import { within } from '../pool/within.js';
import type { Fault } from '../storage/database.js';
import { missingRoutes } from './missing-routes.js';
import { outboxProblems } from './outbox-problems.js';
import { problemsOf } from './plugin/problems.js';
import type { Runtime } from './runtime.js';
import { taskProblems } from './task-problems.js';

/** A server that has gone silent fails no query until much later. */
const ANSWER_MS = 5000;

const UNSAVED = 'a disable or revocation is in force, but not stored yet';
const BEHIND = 'its active version failed to load on this node, which still runs an earlier one';
const STARVED = 'its calls are waiting for database connections';
const OVERDUE = 'a change of version is taking long, so what needs the plugin gets 503';

export interface Health {
  /** Whether this node can serve. A broken plugin does not change it. */
  readonly database: boolean;
  /** What is wrong with the host's storage, when that is why it cannot. */
  readonly storage?: Fault;
  /** What is wrong with which plugin, in words that give nothing away. Disabled ones are not listed. */
  readonly problems: readonly { readonly plugin: string; readonly problem: string }[];
  /** The plugins that are loading, if any. Requests that need one wait for it. */
  readonly loading?: readonly string[];
  /** Lines that could not be written to standard output or error, if any. Your own logger's are not counted. */
  readonly droppedLogLines?: number;
}

export async function checkHealth(runtime: Runtime): Promise<Health> {
  const { plugins, arrivals, unsaved, storageHealth } = runtime;
  const inUse = plugins.all().flatMap(({ name, state }) => (state === 'stopped' ? [] : name));
  const checked = storageHealth.check(inUse).catch(() => undefined);
  const faults = await within(ANSWER_MS, checked, undefined);
  const problems = plugins
    .all()
    .flatMap((plugin) =>
      [...problemsOf(plugin), ...(unsaved.of(plugin.name).length > 0 ? [UNSAVED] : [])].map(
        (problem) => ({ plugin: plugin.name, problem }),
      ),
    );
  problems.push(...missingRoutes(runtime));
  for (const plugin of arrivals.overdue) problems.push({ plugin, problem: OVERDUE });
  for (const { plugin, fault } of faults?.plugins ?? [])
    problems.push({ plugin, problem: `its storage is ${fault}` });
  for (const plugin of runtime.db.connections?.starved ?? [])
    problems.push({ plugin, problem: STARVED });
  const database = faults !== undefined && faults.host === undefined;
  if (database)
    problems.push(
      ...(await within(
        ANSWER_MS,
        storedProblems(runtime).catch(() => []),
        [],
      )),
    );
  const loading = arrivals.names;
  const dropped = droppedLogLines();
  return {
    database,
    ...(faults?.host && { storage: faults.host }),
    problems,
    ...(loading.length > 0 && { loading }),
    ...(dropped > 0 && { droppedLogLines: dropped }),
  };
}

/** Those that only the database can tell. */
async function storedProblems(runtime: Runtime): Promise<Health['problems']> {
  const problems = [...(await outboxProblems(runtime)), ...(await taskProblems(runtime))];
  for (const { name, version, failure } of runtime.plugins.all()) {
    if (!version || failure === undefined) continue;
    const [stored] = await runtime.store.plugins(name);
    if (stored?.pointer && stored.pointer !== version.snapshot.checksum)
      problems.push({ plugin: name, problem: BEHIND });
  }
  return problems;
}
