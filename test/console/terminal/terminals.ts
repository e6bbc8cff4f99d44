// Real clients of the console, and what their terminals would show.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect } from 'vitest';
import { atEnd, tempFolder } from '../../support/cms.js';

/** Whether tests that need `command` must be skipped. In CI they fail instead. */
export function lacks(command) {
  if (spawnSync(command, ['-V']).status === 0) return false;
  if (process.env.CI)
    throw new Error(`${command} is not installed, and CI must not skip its tests`);
  console.warn(`skipping the tests that need ${command}, which is not installed`);
  return true;
}

export function makeKey(comment, type = 'ed25519') {
  const file = join(tempFolder(), 'key');
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', '', '-C', comment, '-f', file]);
  const fingerprint = execFileSync('ssh-keygen', ['-l', '-f', file]).toString().split(' ')[1];
  return { file, fingerprint, line: readFileSync(`${file}.pub`, 'utf8').trim() };
}

/** Follows the console's output, which only ever clears the screen or replaces whole lines. */
export class Screen {
  raw = '';

  constructor(output, input) {
    this.input = input;
    output.setEncoding('utf8').on('data', (chunk) => (this.raw += chunk));
  }

  get lines() {
    const lines = [];
    const [, ...parts] = (this.raw.split('\x1b[2J').at(-1) ?? '')
      .replaceAll('\x1b', '␛')
      .split(/␛\[(\d+)H␛\[2K/);
    for (let at = 0; at < parts.length; at += 2)
      lines[parts[at] - 1] = stripVTControlCharacters(parts[at + 1].replaceAll('␛', '\x1b'));
    return lines;
  }

  async shows(text) {
    await expect.poll(() => this.lines.join('\n'), { timeout: 40_000 }).toMatch(text);
  }

  /** Sends keys, and waits for what they should bring up. */
  async press(keys, text) {
    this.input.write(keys);
    await this.shows(text);
  }
}

export function run(command, args, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, TERM: 'xterm-256color', ...env } });
  const screen = Object.assign(new Screen(child.stdout, child.stdin), {
    child,
    stderr: '',
    exited: once(child, 'close').then(([code]) => code),
  });
  child.stdin.on('error', () => undefined);
  child.stderr.on('data', (chunk) => (screen.stderr += chunk));
  atEnd(() => void child.kill('SIGKILL'));
  return screen;
}

/** The OpenSSH client, with none of this machine's settings or keys. */
export function ssh(port, key, command = '', flags = ['-tt']) {
  const options = [
    'BatchMode=yes',
    'IdentitiesOnly=yes',
    'IdentityAgent=none',
    'StrictHostKeyChecking=accept-new',
    'GlobalKnownHostsFile=/dev/null',
    `UserKnownHostsFile=${key.file}.known_hosts`,
  ].flatMap((option) => ['-o', option]);
  const target = ['-i', key.file, '-p', String(port), '127.0.0.1', ...(command ? [command] : [])];
  return run('ssh', ['-F', '/dev/null', ...options, ...flags, ...target]);
}

export function sshPort(cms) {
  return cms.logs.findLast((entry) => entry.ssh_port).ssh_port;
}

export async function uiLane(cms, plugin) {
  const { lanes } = (await cms.get(`/api/v1/admin/plugins/${plugin}/info`)).json;
  return lanes.find(({ role }) => role === 'ui');
}

/** A plugin whose screens are the bodies of `screen(ctx)`, by name. */
export function pluginWithScreens(name, screens, moduleScope = '', manifest = '') {
  const declared = Object.keys(screens).map((screen) => `{name = "${screen}"}`);
  return {
    'init.lua': `plugin_info = {name = "${name}", version = "1", description = "test", screens = {${declared.join()}}, ${manifest}} ${moduleScope}`,
    ...Object.fromEntries(
      Object.entries(screens).map(([screen, body]) => [
        `screens/${screen}.lua`,
        `local yield = coroutine.yield function screen(ctx) ${body} end`,
      ]),
    ),
  };
}
