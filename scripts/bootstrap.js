// Runs before `npm start` and `npm test`, so that both work straight after a clone.
// Plain JavaScript, because nothing is installed yet when it first runs.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** The last file that the build writes. */
const BUILT = 'dist/sandbox/main.cjs';

/**
 * @param {string} command
 * @param {string} what It goes to standard error, since a server's output is read by programs.
 */
function run(command, what) {
  console.error(what);
  const { status } = spawnSync(command, { stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

/** @returns {boolean} */
function isBuilt() {
  if (!existsSync(BUILT) || !existsSync('.build')) return false;
  const builtAt = statSync(BUILT).mtimeMs;
  return ['src', 'patches', 'scripts']
    .flatMap((folder) =>
      ['', ...readdirSync(folder, { recursive: true })].map((path) => join(folder, path)),
    )
    .every((path) => statSync(path).mtimeMs <= builtAt);
}

// npm writes this file last, so an install that was interrupted is done again.
if (!existsSync('node_modules/.package-lock.json') || !existsSync('node_modules/tsx'))
  run(
    'npm ci --include=dev',
    'Installing dependencies, which happens only once. If there is no ready-made SQLite for this\n' +
      'machine, it is compiled now: that takes a few minutes, and npm prints nothing meanwhile.',
  );
if (!isBuilt()) run('node --import tsx scripts/build.ts', 'Building modula-plugins...');
