import { within } from '../pool/within.js';
import { problemsOf } from './plugin/problems.js';
import type { Runtime } from './runtime.js';

/** A server that has gone silent fails no query until much later. */
const ANSWER_MS = 5000;

const UNSAVED = 'a disable or revocation is in force, but not stored yet';

export interface Health {
  /** Whether this node can serve. A broken plugin does not change it. */
  readonly database: boolean;
  /** What is wrong with which plugin, in words that give nothing away. Disabled ones are not listed. */
  readonly problems: readonly { readonly plugin: string; readonly problem: string }[];
  /** The plugins that are loading, if any. Requests that need one wait for it. */
  readonly loading?: readonly string[];
}

export async function checkHealth({ db, plugins, arrivals, unsaved }: Runtime): Promise<Health> {
  const answered = db.query('SELECT 1').then(
    () => true,
    () => false,
  );
  const database = await within(ANSWER_MS, answered, false);
  const problems = plugins
    .all()
    .flatMap((plugin) =>
      [...problemsOf(plugin), ...(unsaved.of(plugin.name).length > 0 ? [UNSAVED] : [])].map(
        (problem) => ({ plugin: plugin.name, problem }),
      ),
    );
  const loading = arrivals.names;
  return { database, problems, ...(loading.length > 0 && { loading }) };
}
