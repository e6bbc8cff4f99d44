// Starts a real `modula serve` in a temporary folder, on small plugins written in the test.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { createDatabase } from './databases.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli/main.js');
/** The same program, quicker to start: see `quick-cli.ts`. */
export const QUICK_CLI = join(ROOT, '.build/cli/main.cjs');

/** Confining every server of the suite costs minutes, so by default only those of `confinedCms` are. */
const ISOLATION = process.env.MODULA_TEST_ISOLATION ?? 'off';
/** CI sets that variable, so that confinement cannot be left out there unnoticed. */
export const CONFINED = {
  plugin_isolation: process.env.MODULA_TEST_CONFINED ? 'required' : 'auto',
};

/** Run by `setup.ts` after each file. */
export const leftOver = [];

/** Runs `cleanUp` when the current test ends or, from `beforeAll`, when the file does. */
export function atEnd(cleanUp) {
  try {
    onTestFinished(cleanUp);
  } catch {
    leftOver.push(cleanUp);
  }
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'modula-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/**
 * Writes a plugin: the text of its `init.lua`, or its files by path. An `init.lua` that does not
 * mention `plugin_info` gets one at the start of its first line, so line numbers hold.
 */
export function writePlugin(directory, name, source, version = '1.0.0') {
  const files = typeof source === 'string' ? { 'init.lua': source } : source;
  for (const [path, text] of Object.entries(files)) {
    const bare = path === 'init.lua' && typeof text === 'string' && !text.includes('plugin_info');
    const manifest = `plugin_info = {name = "${name}", version = "${version}", description = "test"} `;
    mkdirSync(dirname(join(directory, name, path)), { recursive: true });
    writeFileSync(join(directory, name, path), bare ? manifest + text : text);
  }
}

/** Runs the CLI to its end. */
export function runCli(args, options = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, [QUICK_CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    ).stdin.end();
  });
}

/** Several times cheaper than `fetch`, which counts in a burst of thousands. */
function exchange(url, payload, options) {
  return new Promise((resolve, reject) => {
    request(url, options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () => resolve({ response, bytes: Buffer.concat(chunks) }));
    })
      .on('error', reject)
      .end(payload);
  });
}

export class Cms {
  /** The parsed log lines of every run so far. */
  logs = [];
  stderr = '';

  constructor(folder) {
    this.folder = folder;
    this.configFile = join(folder, 'modula.config.json');
    this.pluginDirectory = join(folder, 'plugins');
    atEnd(() => this.stop('SIGKILL'));
  }

  /** Merges `keys` into the config file. */
  configure(keys) {
    this.config = { ...this.config, ...keys };
    writeFileSync(this.configFile, JSON.stringify(this.config));
  }

  writePlugin(name, source, version) {
    writePlugin(this.pluginDirectory, name, source, version);
  }

  /** Resolves when the plugins have loaded. Rejects with the server's error output if it exits instead. */
  async start(env, nodeFlags) {
    await this.listen(env, nodeFlags);
    await this.loaded;
    return this;
  }

  /** Resolves as soon as the server takes requests. */
  async listen(env = {}, nodeFlags = []) {
    const child = spawn(
      process.execPath,
      [...nodeFlags, nodeFlags.length > 0 ? CLI : QUICK_CLI, 'serve', '--config', this.configFile],
      {
        env: { ...process.env, ...env },
      },
    );
    this.process = child;
    this.exited = once(child, 'close').then(([code]) => code);
    child.stderr.on('data', (chunk) => (this.stderr += chunk));
    const lines = createInterface({ input: child.stdout });
    // A killed server may leave half a line.
    lines.on('line', (line) => line.endsWith('}') && this.logs.push(JSON.parse(line)));
    const logged = (matches) =>
      new Promise((resolve, reject) => {
        lines.on('line', () => matches(this.logs.at(-1)) && resolve(this.logs.at(-1)));
        void this.exited.then((code) =>
          reject(new Error(`the server exited with ${code}: ${this.stderr}`)),
        );
      });
    this.loaded = logged((entry) => entry.loaded);
    this.loaded.catch(() => undefined);
    this.url = (await logged((entry) => entry.url && entry.msg.startsWith('listening on'))).url;
    this.token = readFileSync(join(this.folder, '.plugin-api-token'), 'utf8');
    return this;
  }

  /** Resolves to the exit code. */
  stop(signal = 'SIGTERM') {
    this.process?.kill(signal);
    return this.exited;
  }

  async restart(signal) {
    await this.stop(signal);
    return this.start();
  }

  /** As the admin, unless `token` is another one or null. An object is sent as JSON. */
  async request(method, path, { body, headers, token = this.token } = {}) {
    const isJson = body !== undefined && typeof body !== 'string' && !ArrayBuffer.isView(body);
    const payload = isJson ? JSON.stringify(body) : body;
    const { response, bytes } = await exchange(this.url + path, payload, {
      method,
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(typeof payload === 'string' && {
          'content-type': isJson ? 'application/json' : 'text/plain',
        }),
        ...(payload !== undefined && { 'content-length': Buffer.byteLength(payload) }),
        ...headers,
      },
    });
    const text = bytes.toString();
    let json;
    try {
      json = JSON.parse(text);
    } catch {
      json = undefined;
    }
    return {
      status: response.statusCode,
      headers: response.headers,
      bytes,
      text,
      json,
    };
  }

  get(path, options) {
    return this.request('GET', path, options);
  }

  post(path, body, options) {
    return this.request('POST', path, { body, ...options });
  }

  /** GETs a plugin's route: `cms.route('notes/items')`. */
  route(path, options) {
    return this.get(`/api/v1/plugins/${path}`, options);
  }

  createContent(fields) {
    return this.post('/api/v1/contentdata', fields);
  }

  async content() {
    return (await this.get('/api/v1/contentdata')).json;
  }

  /** Runs the CLI against this server. */
  cli(...args) {
    return runCli([...args, '--config', this.configFile, '--url', this.url]);
  }

  /** The messages that were logged by or about a plugin. */
  logOf(plugin) {
    return this.logs.filter((entry) => entry.plugin === plugin).map((entry) => entry.msg);
  }
}

/**
 * A server, not yet started, with `plugins` by name. All are auto-approved and the rate limit is
 * high unless `config` says otherwise. `db_driver: 'postgres'` gets a database of its own.
 */
export async function prepareCms(plugins = {}, config = {}) {
  const database =
    config.db_driver === 'postgres' && !config.db_url ? await createDatabase() : undefined;
  if (database) atEnd(database.drop);
  const cms = new Cms(tempFolder());
  cms.configure({
    plugin_enabled: true,
    port: '127.0.0.1:0',
    plugin_rate_limit: 1_000_000,
    plugin_isolation: ISOLATION,
    plugin_jit: process.env.MODULA_TEST_JIT,
    plugin_auto_approve: Object.keys(plugins),
    db_url: database?.url,
    ...config,
  });
  for (const [name, source] of Object.entries(plugins)) cms.writePlugin(name, source);
  return cms;
}

export async function startCms(plugins, config) {
  return (await prepareCms(plugins, config)).start();
}

export function confinedCms(plugins, config?) {
  return startCms(plugins, { ...CONFINED, ...config });
}
