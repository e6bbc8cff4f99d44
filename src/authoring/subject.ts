import { rmSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { normaliseText } from '../config/decode-text.js';
import { didYouMean } from '../config/nearest.js';
import type { Config } from '../config/schema.js';
import { folderSource } from '../lifecycle/source/folder.js';
import { readManifests, type Candidate } from '../lifecycle/source/read-manifests.js';
import { isPluginName, type Manifest } from '../lifecycle/source/manifest.js';
import type { Supervisor } from '../pool/supervisor.js';
import { ReusingSupervisor } from './reusing-supervisor.js';

export const SETTINGS_FILE = 'test/settings.json';

/** A plugin under test, with all that its tests share. */
export interface Subject extends Candidate {
  /** Its `plugin_directory` holds only this plugin, and stand-ins for its dependencies. */
  readonly config: Config;
  readonly settings: Readonly<Record<string, unknown>>;
  readonly supervisor: Supervisor;
  /** A temporary folder that its lanes can see. */
  readonly scratch: string;
}

/** Runs `work` with a supervisor, whose processes have all ended when this resolves. */
export function withLanes<T>(
  config: Config,
  work: (supervisor: ReusingSupervisor) => Promise<T>,
): Promise<T> {
  return withScratch(async (folder) => {
    const supervisor = new ReusingSupervisor(config, folder);
    try {
      return await work(supervisor);
    } finally {
      await supervisor.close();
    }
  });
}

/** Throws what is wrong with the plugin's folder or manifest. */
export async function readCandidate(
  path: string,
  config: Config,
  supervisor: Supervisor,
): Promise<Candidate> {
  const [found] = await readManifests([folderSource(resolve(path))], config, supervisor);
  if (!found || 'problem' in found) throw new Error(found?.problem);
  return found;
}

/** Runs `work` on the plugin at `path`. Of `config` only the limits count. */
export async function withSubject<T>(
  {
    path,
    candidate,
    config,
    supervisor,
  }: { path: string; candidate: Candidate; config: Config; supervisor: ReusingSupervisor },
  work: (subject: Subject) => Promise<T>,
): Promise<T> {
  const { name, dependencies } = candidate.manifest;
  const settings = await readSettings(path);
  checkDeclared(candidate.manifest, settings, `${SETTINGS_FILE}: `);
  return withScratch(async (directory) => {
    await symlink(resolve(path), join(directory, name), 'junction');
    // Plugins cannot call each other, so all that one needs of a dependency is that it runs.
    for (const other of dependencies.filter((one) => one !== name && isPluginName(one))) {
      await mkdir(join(directory, other));
      await writeFile(
        join(directory, other, 'init.lua'),
        `plugin_info = {name = "${other}", version = "0", description = "A stand-in"}`,
      );
    }
    return work({
      ...candidate,
      settings,
      supervisor,
      scratch: supervisor.folder,
      config: {
        ...config,
        plugin_enabled: true,
        plugin_directory: directory,
        plugin_allowed: [],
        plugin_auto_approve: [name],
        plugin_hot_reload: false,
        db_driver: 'sqlite',
        // Whether a test met this limit would depend on the speed of the machine.
        plugin_rate_limit: 1_000_000_000,
        // So that a test can play several clients, with X-Forwarded-For.
        plugin_trusted_proxies: ['127.0.0.1'],
      },
    });
  });
}

/** A server only warns of an unknown setting, but a test would pass with the wrong values. */
export function checkDeclared({ settings }: Manifest, values: object, prefix = ''): void {
  const declared = settings.map(({ name }) => name);
  const unknown = Object.keys(values).find((name) => !declared.includes(name));
  if (unknown === undefined) return;
  throw new Error(
    `${prefix}"${unknown}" is not in plugin_info.settings${didYouMean(unknown, declared)}`,
  );
}

/** Runs `work` in a temporary folder, which goes away even on Ctrl-C. */
async function withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'modula-test-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  const interrupt = (signal: NodeJS.Signals): void => {
    remove();
    process.kill(process.pid, signal);
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(folder);
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    remove();
  }
}

async function readSettings(path: string): Promise<Record<string, unknown>> {
  let settings: unknown;
  try {
    settings = JSON.parse(normaliseText(await readFile(join(path, SETTINGS_FILE))).toString());
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return {};
    throw new Error(`${SETTINGS_FILE} cannot be read: ${(cause as Error).message}`, { cause });
  }
  if (typeof settings === 'object' && settings !== null && !Array.isArray(settings))
    return { ...settings };
  throw new Error(`${SETTINGS_FILE} must hold one object, as in {"api_key": "test"}`);
}
