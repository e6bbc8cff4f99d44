import type { Config } from '../../config/schema.js';
import { Lane } from '../../pool/lane.js';
import { laneStagger } from '../../pool/stagger.js';
import type { Supervisor } from '../../pool/supervisor.js';
import { failed } from '../../protocol/calls.js';
import { NO_STORAGE } from '../../storage/target.js';
import { configuredSetup } from '../lane-setup.js';
import { ManifestError, parseManifest, type Manifest } from './manifest.js';
import { installedName, type PluginSource } from './plugin-source.js';
import type { Snapshot } from './snapshot.js';

/** A source whose manifest is sound, ready to be loaded. */
export interface Candidate {
  readonly source: PluginSource;
  readonly snapshot: Snapshot;
  readonly manifest: Manifest;
  readonly hasInit?: boolean;
}

/** A source whose files or manifest cannot be used. */
export interface Broken {
  readonly source: PluginSource;
  readonly problem: string;
}

/**
 * Reads the files and manifests of `sources`, each on a throwaway VM. One short-lived lane serves
 * all, unless a source is slow or lanes are confined, when none may see another plugin's files. `onRead` hears of each as soon as it is known.
 */
export async function readManifests(
  sources: readonly PluginSource[],
  config: Config,
  supervisor: Supervisor,
  onRead?: (item: Candidate | Broken) => Promise<void>,
): Promise<(Candidate | Broken)[]> {
  await supervisor.isolation.ready();
  const apart = supervisor.isolation.works;
  const stagger = laneStagger(apart ? supervisor.machine.cores : 1, supervisor.maxProcesses);
  const idle: Lane[] = [];
  let unbegun = sources.length;
  const stopping: Promise<void>[] = [];
  const read = async (source: PluginSource): Promise<Candidate | Broken> => {
    unbegun--;
    const lane = idle.pop() ?? manifestLane(config, supervisor);
    const item = await readOne(source, lane, config).catch((error: Error) => ({
      source,
      problem: error.message,
    }));
    idle.push(lane);
    stopping.push(...idle.splice(apart ? 0 : unbegun).map((spare) => spare.stop()));
    return item;
  };
  const reads = sources.map(async (source) => {
    const item = await stagger.run(() => read(source));
    await onRead?.(item);
    return item;
  });
  await Promise.allSettled(reads);
  await Promise.all([...stopping, ...idle.map((lane) => lane.stop())]);
  return Promise.all(reads);
}

function manifestLane(config: Config, supervisor: Supervisor): Lane {
  const lane = new Lane({
    role: 'manifest',
    vms: 0,
    moduleTimeoutMs: config.plugin_timeout * 1000,
    supervisor,
    // Everything that reaches out is a stub here, so the lane is told of no database.
    setup: {
      ...configuredSetup(config),
      storage: NO_STORAGE,
      plugin: '-',
      files: {},
      settings: {},
      coreTables: {},
    },
    host: {
      log: () => undefined,
      restarted: () => undefined,
      answer: () => Promise.resolve({ allowed: false }),
    },
  });
  lane.take();
  return lane;
}

async function readOne(source: PluginSource, lane: Lane, config: Config): Promise<Candidate> {
  const folder = installedName(source.id) ?? source.id;
  const snapshot = await source.read();
  const failure = await lane.start();
  const timeoutMs = config.plugin_timeout * 1000;
  const outcome = failure
    ? failed(failure.kind, failure.message)
    : await lane.call({ kind: 'manifest', folder, files: snapshot.files }, { timeoutMs });
  if (!outcome.ok) {
    const { message } = outcome.failure;
    throw new Error(message.startsWith(`${folder}/`) ? message : `${folder}/init.lua: ${message}`);
  }
  try {
    return {
      source,
      snapshot,
      manifest: parseManifest(outcome.value.info),
      hasInit: outcome.value.hasInit,
    };
  } catch (cause) {
    const line = manifestLine(
      snapshot.files['init.lua'] ?? '',
      cause instanceof ManifestError ? cause.field : 'settings',
    );
    throw new Error(`${folder}/init.lua:${line}: ${(cause as Error).message}`, { cause });
  }
}

/** Where `field` is most likely set: the values of a table carry no position. */
function manifestLine(source: string, field: string): number {
  const lines = source.split('\n');
  const start = Math.max(
    0,
    lines.findIndex((line) => /\bplugin_info\s*=/.test(line)),
  );
  const set = lines.findIndex(
    (line, at) => at >= start && field !== '' && new RegExp(`\\b${field}\\s*=`).test(line),
  );
  return Math.max(start, set) + 1;
}
