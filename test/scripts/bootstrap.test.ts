import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, tempFolder } from '../support/cms.js';

test('a first start says what takes so long, before npm begins', () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'npm'), '#!/bin/sh\necho "npm $1" >&2\nexit 3\n', { mode: 0o755 });
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join(ROOT, 'scripts/bootstrap.js')],
    { cwd, encoding: 'utf8', env: { PATH: cwd + delimiter + process.env.PATH } },
  );
  expect([status, stdout]).toEqual([3, '']);
  expect(stderr).toMatch(/^Installing .*SQLite.*a few minutes.*\nnpm ci\n$/s);
});
