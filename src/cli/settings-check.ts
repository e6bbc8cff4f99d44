// Holds `plugin_settings` against the manifests. It needs no server, and quotes no value.
import { existsSync } from 'node:fs';
import { didYouMean } from '../config/nearest.js';
import { show } from '../config/parse.js';
import type { Config } from '../config/schema.js';
import type { Description } from '../lifecycle/approvals/permissions.js';
import { isBlank, readAs, undeclared } from '../lifecycle/settings/settings.js';
import type { Manifest } from '../lifecycle/source/manifest.js';
import { directorySources } from '../lifecycle/source/plugin-directory.js';
import { readManifests } from '../lifecycle/source/read-manifests.js';
import { Isolation } from '../pool/isolation/isolation.js';
import { Supervisor } from '../pool/supervisor.js';
import { readStored } from './stored.js';

/** Only columns that every stored format has, since the server may not have migrated it yet. */
interface Row {
  readonly folder: string;
  readonly enabled: number;
  readonly description: string | null;
}

interface Known {
  /** For each plugin, the one that a start would load comes first. */
  readonly manifests: Manifest[];
  /** Why a folder's manifest is not among them, by its name. */
  readonly unread: Map<string, string>;
  /** Why installed plugins are not. */
  databaseProblem?: string;
}

export async function checkSettings(
  config: Config,
): Promise<{ errors: string[]; warnings: string[] }> {
  const errors: string[] = [];
  const warnings: string[] = [];
  const configured = Object.entries(config.plugin_settings);
  if (configured.length === 0) return { errors, warnings };
  const known = await knownPlugins(config);
  for (const [plugin, values] of configured) {
    const manifests = known.manifests.filter(({ name }) => name === plugin);
    if (manifests.length === 0) {
      warnings.push(unknownPlugin(plugin, known));
      continue;
    }
    const declarations = manifests.flatMap(({ settings }) => settings);
    warnings.push(...undeclared(plugin, declarations, Object.keys(values)));
    for (const [name, value] of Object.entries(values)) {
      const declaration = declarations.find((one) => one.name === name);
      const read = declaration && !isBlank(value) ? readAs(declaration, value) : undefined;
      if (read && 'allowed' in read)
        errors.push(`plugin_settings.${plugin}.${name} must be ${read.allowed}`);
    }
  }
  return { errors, warnings };
}

function unknownPlugin(plugin: string, { manifests, unread, databaseProblem }: Known): string {
  const guess = didYouMean(plugin, [...manifests.map(({ name }) => name), ...unread.keys()]);
  const start = `plugin_settings: ${show(plugin)}`;
  if (unread.has(plugin)) return `${start} was not checked: ${unread.get(plugin)}`;
  if (databaseProblem === undefined) return `${start} is not the name of a plugin${guess}`;
  return `${start} is in no folder, and installed plugins could not be looked up (${databaseProblem})${guess}`;
}

/** As in `plugin list`, no code runs of a plugin that is disabled or not allowed. */
async function knownPlugins(config: Config): Promise<Known> {
  const known: Known = { manifests: [], unread: new Map() };
  const query = async <Each>(sql: string): Promise<Each[]> => {
    if (known.databaseProblem !== undefined) return [];
    return readStored(config, (db) => db.query<Each>(sql)).catch((error: Error) => {
      known.databaseProblem = error.message;
      return [];
    });
  };
  const rows = await query<Row>('SELECT folder, enabled, description FROM modula_plugins');
  const staged = await query<{ manifest: string }>(
    "SELECT manifest FROM modula_versions WHERE state = 'staged'",
  );
  const sources = existsSync(config.plugin_directory) ? await directorySources(config).find() : [];
  const runnable = sources.filter(
    ({ id, allowed }) => allowed && !rows.some((row) => row.folder === id && row.enabled === 0),
  );
  for (const { id } of sources.filter((source) => !runnable.includes(source)))
    known.unread.set(id, 'it is disabled or not in plugin_allowed, and has never loaded');

  const supervisor = new Supervisor({
    maxProcesses: 1,
    idleMs: config.plugin_idle_timeout,
    isolation: new Isolation({ ...config, db_driver: 'sqlite' }),
  });
  const found = await readManifests(runnable, config, supervisor).finally(() => supervisor.close());
  for (const item of found) {
    if ('manifest' in item) known.manifests.push(item.manifest);
    else known.unread.set(item.source.id, item.problem);
  }
  for (const { description } of rows)
    if (description !== null)
      known.manifests.push((JSON.parse(description) as Description).manifest);
  known.manifests.push(...staged.map(({ manifest }) => JSON.parse(manifest) as Manifest));
  return known;
}
