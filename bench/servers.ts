import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Overview } from '../src/admin/wire.js';
import type { PluginConfig } from '../src/index.js';

export interface Server {
  readonly url: string;
  readonly pid: number;
  /** Of `modula serve` only. */
  readonly token: string;
}

const cleanUps: (() => unknown)[] = [];

export function atEnd(cleanUp: () => unknown): void {
  cleanUps.push(cleanUp);
}

/** Stops every server and removes every folder made so far. */
export async function cleanUp(): Promise<void> {
  for (const step of cleanUps.splice(0).reverse()) await step();
}

export function hostFile(name: string): string {
  return fileURLToPath(new URL(`hosts/${name}.js`, import.meta.url));
}

/** A folder with these plugins and a config. Every check is on; only the rate is set out of reach. */
export function site(plugins: Record<string, string>, config: PluginConfig = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'modula-bench-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, source] of Object.entries(plugins)) {
    mkdirSync(join(folder, 'plugins', name), { recursive: true });
    writeFileSync(
      join(folder, 'plugins', name, 'init.lua'),
      `plugin_info = {name = "${name}", version = "1", description = "benchmark"}\n${source}`,
    );
  }
  const keys = {
    port: '127.0.0.1:0',
    plugin_enabled: true,
    plugin_rate_limit: 1e9,
    plugin_auto_approve: Object.keys(plugins),
    ...config,
  };
  writeFileSync(join(folder, 'modula.config.json'), JSON.stringify(keys));
  return folder;
}

async function start(args: string[]): Promise<Omit<Server, 'token'>> {
  const child = spawn(process.execPath, args, {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, NODE_ENV: 'production' },
  });
  const exited = once(child, 'exit');
  atEnd(() => (child.kill('SIGKILL'), exited));
  const url = await new Promise<string>((resolve, reject) => {
    createInterface({ input: child.stdout }).on('line', (line) => {
      const found = /"url":"([^"]+)"/.exec(line)?.[1];
      if (found) resolve(found);
    });
    void exited.then(() => reject(new Error(`${args[0]} exited before it listened`)));
  });
  return { url, pid: child.pid ?? 0 };
}

export async function startServe(
  plugins: Record<string, string>,
  config?: PluginConfig,
): Promise<Server> {
  const folder = site(plugins, config);
  const cli = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
  const server = await start([cli, 'serve', '--config', join(folder, 'modula.config.json')]);
  const signedIn = { ...server, token: readFileSync(join(folder, '.plugin-api-token'), 'utf8') };
  // The list waits for every plugin to load.
  await admin(signedIn, 'GET', '/plugins');
  return signedIn;
}

export async function startHost(
  name: 'express' | 'fastify' | 'mounted',
  plugins: Record<string, string> = {},
  config?: PluginConfig,
): Promise<Server> {
  return { ...(await start([hostFile(name), site(plugins, config)])), token: '' };
}

export async function admin<Body>(
  { url, token }: Server,
  method: string,
  path: string,
): Promise<Body> {
  const response = await fetch(`${url}/api/v1/admin${path}`, {
    method,
    headers: { authorization: `Bearer ${token}` },
  });
  if (!response.ok)
    throw new Error(`${method} ${path}: ${response.status} ${await response.text()}`);
  return (await response.json()) as Body;
}

export async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  for (const start = performance.now(); !(await holds()); await sleep(10)) {
    if (performance.now() - start > 120_000) throw new Error(`gave up waiting for ${what}`);
  }
}

/** Resolves once every after-hook has run, and rejects if one failed. */
export function outboxEmpty(server: Server): Promise<void> {
  return until('the outbox to empty', async () => {
    const { plugins } = await admin<Overview>(server, 'GET', '/overview');
    if (plugins.some(({ events }) => events.failed + events.held > 0))
      throw new Error('an after-hook failed');
    return plugins.every(({ events }) => events.waiting === 0);
  });
}
