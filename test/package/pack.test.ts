import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cms.js';
import { expectToWorkFrom } from './installed.js';
import { expectToResolveIn } from './resolution.js';
import { repository, sh } from './shell.js';

test('it passes publint, and works when installed from npm pack', async () => {
  // In a copy, since packing builds anew.
  const copy = await repository();
  const listed = await sh(copy, `ln -s '${join(ROOT, 'node_modules')}' . && npm pack --silent`);
  const tarball = join(copy, listed.trim().split('\n').at(-1));
  expect(await sh(copy, `npx publint run --strict '${tarball}' || true`)).toContain('All good');
  await expectToWorkFrom(tarball, expectToResolveIn);
});
