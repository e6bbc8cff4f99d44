import type { Plan } from '../../../../admin/version-wire.js';
import { VersionClient } from '../../../client/version-client.js';
import { actor, onward } from '../../kit/index.js';

export const INSTALL_LINK = '#/install';

/** Not `reader`, even for a plan: making one runs the plugin's code, which may take a while. */
export function versions(): VersionClient {
  return new VersionClient(actor());
}

/** Without `checksum`, the review of whichever version is staged. */
export function reviewLink(name: string, checksum?: string, rollback = false): string {
  const below = [name, ...(checksum ? [checksum] : [])].map(encodeURIComponent).join('/');
  return `#/${rollback ? 'rollback' : 'review'}/${below}`;
}

/** Leads on from staging to the review. */
export async function review(staging: Promise<Plan>): Promise<undefined> {
  const go = onward();
  const { plugin, checksum } = await staging;
  go(reviewLink(plugin, checksum));
}
