import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Overview, PluginOverview } from '../../admin/wire.js';
import { AdminClientError } from '../../console/client/admin-client.js';
import { adminCommand, optionsOf, type CommonOptions } from '../command.js';
import { configOf, connect, isOwnServer } from '../connection.js';
import type { ListedPlugin } from './disk-scan.js';
import { report, table, warn } from '../output.js';

export function listCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'list',
    'list the plugins, from the disk if the server is down',
    'modula plugin list --json',
  ).action(async (_options: unknown, command: Command) => {
    const options = optionsOf(command);
    const isLocal = (await isOwnServer(options)) && (!options.url || existsSync(options.config));
    const listed = await fromServer(options, isLocal);
    if (isLocal) listed.push(...(await fromDisk(options, listed)));
    listed.sort((a, b) => (a.name < b.name ? -1 : 1));
    await report(options, listed, () =>
      listed.length === 0
        ? [
            'No plugins. To write one: modula plugin init <name>',
            'To install one: modula plugin install <file>',
          ]
        : table([['NAME', 'VERSION', 'STATE', 'DESCRIPTION'], ...listed.map(row)]),
    );
  });
}

async function fromServer(options: CommonOptions, mayBeDown: boolean): Promise<ListedPlugin[]> {
  try {
    // An older server gives no `staged`.
    const { enabled, plugins, staged = [] } = await (await connect(options)).overview();
    if (!enabled) warn('plugins are off; set plugin_enabled to true to load them');
    const waiting = staged.filter(({ name }) => !plugins.some((one) => one.name === name));
    return [...plugins.map(listing), ...waiting.map(onlyStaged)];
  } catch (error) {
    if (!(mayBeDown && error instanceof AdminClientError && error.status === 0)) throw error;
    warn('the server is not answering, so this is what is on disk');
    return [];
  }
}

/** A config that this shell cannot use does not hide what the server has said. */
async function fromDisk(
  options: CommonOptions,
  served: readonly ListedPlugin[],
): Promise<ListedPlugin[]> {
  const config = await configOf(options).catch((error: Error) => {
    if (served.length === 0) throw error;
    warn(...error.message.split('\n'), 'so folders that the server has not loaded are left out');
  });
  if (!config) return [];
  const { scanDisk } = await import('./disk-scan.js');
  const known = served.map(({ folder }) => folder);
  return scanDisk(config, known);
}

function listing(plugin: PluginOverview): ListedPlugin {
  const { name, version, description, folder, state, staged, pending_approvals: pending } = plugin;
  const { circuit_breaker_state: breaker, tripped_hooks: tripped, failed_reason: problem } = plugin;
  const notes = [
    pending > 0 && `${pending} pending`,
    breaker !== 'closed' && `breaker ${breaker}`,
    tripped.length > 0 && 'hook tripped',
    problem !== undefined && 'reload failed',
  ].filter((note) => note !== false);
  const refusal = plugin.absent_hooks.some(({ refuses }) => refuses) ? ['refuses content'] : [];
  const valid = state !== 'failed';
  return {
    name,
    version,
    description,
    valid,
    folder,
    state,
    problem,
    notes: [
      ...(state === 'running' ? notes : []),
      ...refusal,
      ...(staged === undefined ? [] : [`${staged} staged`]),
    ],
    staged,
  };
}

function onlyStaged({ name, version }: Overview['staged'][number]): ListedPlugin {
  const known = { name, version, staged: version };
  return { ...known, description: '', valid: true, folder: '', state: 'staged', notes: [] };
}

function row({ name, version, description, valid, state, problem, notes }: ListedPlugin): string[] {
  const text = valid ? description : `[invalid] ${problem}`;
  return [name, version || '-', [state, ...notes].join(', '), text];
}
