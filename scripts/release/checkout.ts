import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Build } from './build.js';

/** Clones the repository in the working directory into the empty `root`, and builds `commit` there. */
export function buildCommit(commit: string, root: string): Build {
  const run = (program: string, ...args: string[]): void =>
    void execFileSync(program, args, { cwd: root, stdio: ['ignore', 'ignore', 'inherit'] });
  run('git', 'clone', '--quiet', '--shared', '--no-checkout', resolve('.'), '.');
  run('git', 'checkout', '--quiet', '--detach', commit);

  const lockOf = (folder: string): string =>
    readFileSync(join(folder, 'package-lock.json'), 'utf8');
  if (lockOf(root) === lockOf('.'))
    symlinkSync(resolve('node_modules'), join(root, 'node_modules'));
  else run('npm', 'ci', '--include=dev');
  run('npm', 'run', 'build');

  const { bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as {
    bin: { modula: string };
  };
  return { root, cli: join(root, bin.modula) };
}
