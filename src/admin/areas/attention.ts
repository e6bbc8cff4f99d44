import { within } from '../../pool/within.js';
import type { StorageFaults } from '../../storage/backend.js';
import { may } from '../access.js';
import type { Attention } from '../attention-wire.js';
import type { Area } from '../endpoint.js';
import { attentionOf } from '../views/attention/attention.js';

/** A check of the storage makes a trial write, and every open console asks every 2 seconds. */
const STORAGE_CHECK_MS = 5000;
const STORAGE_WAIT_MS = 2000;

export const attentionArea: Area = ({ runtime }) => {
  let checked: { at: number; faults: Promise<StorageFaults | undefined> } | undefined;
  const storageFaults = (): Promise<StorageFaults | undefined> => {
    if (!checked || performance.now() - checked.at > STORAGE_CHECK_MS) {
      const inUse = runtime.plugins.all().filter(({ state }) => state !== 'stopped');
      const faults = runtime.storageHealth.check(inUse.map(({ name }) => name));
      checked = { at: performance.now(), faults: faults.catch(() => undefined) };
    }
    return within(STORAGE_WAIT_MS, checked.faults, undefined);
  };
  return [
    {
      method: 'GET',
      path: '/attention',
      permission: 'read',
      needsAll: true,
      handle: async ({ user }): Promise<Attention> => ({
        items: await attentionOf(runtime, await storageFaults(), may(user, 'admin')),
      }),
    },
  ];
};
