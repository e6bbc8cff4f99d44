// A user's terminal, outside the checkout.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { atEnd, ROOT, tempFolder } from '../support/cms.js';

/** Without what npm and vitest set for this run, such as the checkout's own programs on the path. */
const ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_|VITEST|NODE_ENV$|INIT_CWD$)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
  npm_config_prefer_offline: 'true',
};

/** Resolves to the script's output, and rejects if any of its commands fails. */
export async function sh(cwd, script) {
  const options = { cwd, env: ENV, maxBuffer: 2 ** 26 };
  return (await promisify(execFile)('bash', ['-e', '-O', 'expand_aliases', '-c', script], options))
    .stdout;
}

/** Starts a server in a process group of its own, and resolves once `url` answers. */
export async function serve(cwd, command, url) {
  const child = spawn('bash', ['-c', `exec ${command}`], {
    cwd,
    env: ENV,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => (output += chunk));
  const exited = once(child, 'close').then(([code]) => code);
  const hasExited = () => child.exitCode !== null || child.signalCode !== null;
  atEnd(async () => {
    if (!hasExited()) process.kill(-child.pid, 'SIGKILL');
    await exited;
  });
  const isSettled = async () =>
    hasExited() ||
    (await fetch(url).then(
      () => true,
      () => false,
    ));
  await expect.poll(isSettled, { timeout: 500_000, interval: 250 }).toBe(true);
  expect(hasExited(), output).toBe(false);
  return { stop: () => (child.kill('SIGTERM'), exited) };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A git repository of the checkout as it is now, uncommitted changes included. */
export async function repository() {
  const folder = tempFolder();
  const files = (await sh(ROOT, 'git ls-files -z --cached --others --exclude-standard')).split(
    '\0',
  );
  for (const file of files)
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  await sh(
    folder,
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm copy',
  );
  return folder;
}
