import { within } from '../pool/within.js';
import type { Runtime } from './runtime.js';

/** A server that has gone silent fails no query until much later. */
const ANSWER_MS = 5000;

export interface Health {
  /** Whether this node can serve. A broken plugin does not change it. */
  readonly database: boolean;
  /** What is wrong with which plugin, in words that give nothing away. Disabled ones are not listed. */
  readonly problems: readonly { readonly plugin: string; readonly problem: string }[];
}

export async function checkHealth({ db, plugins }: Runtime): Promise<Health> {
  const answered = db.query('SELECT 1').then(
    () => true,
    () => false,
  );
  const database = await within(ANSWER_MS, answered, false);
  const problems = plugins.all().flatMap(({ name: plugin, state, breaker, hookBreakers }) => {
    if (state !== 'running')
      return state === 'failed' ? [{ plugin, problem: 'failed to load' }] : [];
    const tripped = hookBreakers.tripped.map((hook) => ({
      plugin,
      problem: `hook ${hook} has tripped`,
    }));
    return breaker.state === 'closed'
      ? tripped
      : [{ plugin, problem: `breaker is ${breaker.state}` }, ...tripped];
  });
  return { database, problems };
}
