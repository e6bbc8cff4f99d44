// Debian's Lua interpreters and libraries, which some tests compare ours with. `.ci/run` installs them.
import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';

function isInstalled(name) {
  if (name.startsWith('lua5')) return spawnSync(name, ['-v']).status === 0;
  const status = spawnSync('dpkg-query', ['-W', '-f=${db:Status-Status}', name]);
  return String(status.stdout) === 'installed';
}

/** Skips the test if a package is missing, but fails it in CI. */
export function requirePackages(skip, ...names) {
  const missing = names.filter((name) => !isInstalled(name));
  const advice = `this test needs Debian packages: apt-get install ${missing.join(' ')}`;
  skip(missing.length > 0 && !process.env.CI, advice);
  expect(missing, advice).toEqual([]);
}

/** What the interpreter prints for `source`, by lines. */
export function runReference(source, encoding, { lua = 'lua5.1', cwd = undefined } = {}) {
  const { stdout, stderr } = spawnSync(lua, ['-'], {
    input: source,
    encoding,
    maxBuffer: 1e8,
    cwd,
    env: { PATH: process.env.PATH, TZ: 'UTC' },
  });
  expect(stderr).toBe('');
  return stdout.split('\n');
}
