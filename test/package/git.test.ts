import { test } from 'vitest';
import { expectToWorkFrom } from './installed.js';
import { repository } from './shell.js';

test('it works when installed from a git URL', async () => {
  await expectToWorkFrom(`git+file://${await repository()}`);
});
