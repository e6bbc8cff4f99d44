// Runs before `npm start` and `npm test`, so that both work straight after a clone.
// Plain JavaScript, because nothing is installed yet when it first runs.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);

/** @param {string} command */
function run(command) {
  const { status } = spawnSync(command, { cwd: root, stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync(new URL('node_modules/tsx', root))) run('npm ci --include=dev');
run('node --import tsx scripts/build.ts');
