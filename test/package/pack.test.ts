import { join } from 'node:path';
import { test } from 'vitest';
import { ROOT } from '../support/cms.js';
import { expectToWorkFrom } from './installed.js';
import { repository, sh } from './shell.js';

test('it works when installed from npm pack', async () => {
  // In a copy, since packing builds anew.
  const copy = await repository();
  const listed = await sh(copy, `ln -s '${join(ROOT, 'node_modules')}' . && npm pack --silent`);
  await expectToWorkFrom(join(copy, listed.trim().split('\n').at(-1)));
});
