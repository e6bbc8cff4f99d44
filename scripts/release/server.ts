import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Build } from './build.js';

export const ADMIN = '/api/v1/admin';

/** Runs `work` while `modula serve` is up in `folder`, and then stops it cleanly. */
export async function whileServing<T>(
  build: Build,
  folder: string,
  work: (server: Server) => Promise<T>,
): Promise<T> {
  const child = spawn(process.execPath, [build.cli, 'serve'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  try {
    const url = await new Promise<string>((resolve, reject) => {
      createInterface({ input: child.stdout }).on('line', (line) => {
        if (line.includes('listening on')) resolve((JSON.parse(line) as { url: string }).url);
      });
      void exited.then(() => reject(new Error('modula serve exited before it listened')));
    });
    return await work(new Server(url, readFileSync(join(folder, '.plugin-api-token'), 'utf8')));
  } finally {
    child.kill();
    await exited;
  }
}

/** A running `modula serve`, as its admin sees it. */
export class Server {
  readonly url: string;
  readonly #token: string;

  constructor(url: string, token: string) {
    this.url = url;
    this.#token = token;
  }

  send(method: string, path: string, body?: object): Promise<Response> {
    return fetch(this.url + path, {
      method,
      redirect: 'manual',
      headers: { authorization: `Bearer ${this.#token}`, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    });
  }

  /** The answer's JSON, if it has a body. Rejects unless it is a success. */
  async json<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await this.send(method, path, body);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
    return (text === '' ? undefined : JSON.parse(text)) as T;
  }

  /** Asks for `path` until its text matches. */
  async until(path: string, expected: RegExp): Promise<void> {
    for (const deadline = Date.now() + 15_000; ; await sleep(25)) {
      const text = await (await this.send('GET', path)).text();
      if (expected.test(text)) return;
      if (Date.now() > deadline) throw new Error(`${path} never matched ${expected}: ${text}`);
    }
  }

  /** Kills the process of a plugin's general lane, as a crash would. */
  async crashLane(plugin: string): Promise<void> {
    const { lanes } = await this.json<{ lanes: { role: string; pid: number | null }[] }>(
      'GET',
      `${ADMIN}/plugins/${plugin}`,
    );
    const pid = lanes.find(({ role }) => role === 'general')?.pid;
    if (!pid) throw new Error(`${plugin} has no general lane running`);
    process.kill(pid, 'SIGKILL');
  }
}
