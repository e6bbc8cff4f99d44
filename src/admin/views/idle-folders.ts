import type { Runtime } from '../../lifecycle/runtime.js';
import type { IdleFolder } from '../version-wire.js';

/** The plugin folders on this node that nothing runs from, or is staged from. No code is run. */
export async function idleFolders({ versions }: Runtime): Promise<IdleFolder[]> {
  return (await versions.idleFolders()).map(({ id, allowed, removed }) => ({
    folder: id,
    state: !allowed ? 'not_allowed' : removed ? 'removed' : 'new',
  }));
}
