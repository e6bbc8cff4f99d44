import { missingRoutes } from '../../../lifecycle/missing-routes.js';
import type { Plugin } from '../../../lifecycle/plugin/plugin.js';
import type { Runtime } from '../../../lifecycle/runtime.js';
import { countTasks, taskGroups } from '../../../lifecycle/task-problems.js';
import type { StorageFaults } from '../../../storage/backend.js';
import type { AttentionItem } from '../../attention-wire.js';
import { eventCounts, readBacklog } from '../backlog.js';
import { idleFolders } from '../idle-folders.js';
import { nodesOf, runsOtherFiles } from '../plugin-info.js';
import * as background from './background.js';
import * as decisions from './decisions.js';
import type { Finding } from './finding.js';
import * as running from './running.js';

/**
 * What needs attention, for every console: problems first, then by plugin. A disabled plugin needs
 * none. `isAdmin` adds what only admins may know of.
 */
export async function attentionOf(
  runtime: Runtime,
  faults: StorageFaults | undefined,
  isAdmin: boolean,
): Promise<AttentionItem[]> {
  const { plugins, store, outbox, peers, db, unsaved, arrivals, relay, hooks } = runtime;
  const [stored, backlog, missed, nodes] = await Promise.all([
    store.plugins(),
    readBacklog(db),
    outbox.missed.all(),
    peers.others(),
  ]);
  const items = about(null, [running.storageFault(faults?.host)]);
  for (const plugin of plugins.all().toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const { name, state, version } = plugin;
    items.push(...about(name, [running.notStored(name, unsaved.of(name))]));
    if (state === 'stopped') continue;
    const others = version ? nodesOf(name, nodes) : [];
    const findings = [
      running.storageFault(faults?.plugins.find((one) => one.plugin === name)?.fault, name),
      arrivals.overdue.includes(name) && running.slowSwitch(name),
      state !== 'loading' && running.absentHooks(plugin),
      (await outbox.room.isRefusing(name)) && background.outboxFull(name),
      running.failedLoad(plugin, isAdmin ? await missingSettings(runtime, plugin) : []),
      running.paused(plugin),
      hooks.outboxPlugins.has(name) && background.lateEvents(name, relay?.problem),
      background.failedEvents(name, eventCounts(backlog, name).failed),
      background.missedEvents(
        name,
        missed.filter((one) => one.plugin === name),
      ),
      await failedJobs(runtime, plugin),
      ...(await troubledTasks(runtime, plugin)),
      running.schemaDrift(plugin),
      decisions.unreviewed(plugin, stored.find((row) => row.name === name)?.reviewed),
      running.nodesDiffer(name, others.filter(runsOtherFiles(version?.snapshot.checksum))),
    ];
    items.push(...about(name, findings));
  }
  items.push(...missingPaths(runtime));
  if (isAdmin) items.push(...(await waitingForReview(runtime)));
  return items.sort((a, b) => Number(a.severity === 'todo') - Number(b.severity === 'todo'));
}

function about(plugin: string | null, findings: readonly Finding[]): AttentionItem[] {
  return findings.flatMap((finding) => (finding ? { ...finding, plugin } : []));
}

async function missingSettings({ settings }: Runtime, plugin: Plugin): Promise<string[]> {
  const { name, failure, manifest } = plugin;
  if (failure === undefined || !manifest) return [];
  // A config that cannot be read is then the failure itself.
  const missing = await settings.missing(name, manifest.settings).catch(() => []);
  return missing.map((setting) => setting.name);
}

async function failedJobs({ scheduler }: Runtime, plugin: Plugin): Promise<Finding> {
  const runs = plugin
    .activeJobs()
    .map(async (job) => [job.name, (await scheduler.status(job)).state?.last] as const);
  return background.failedJobs(plugin.name, await Promise.all(runs));
}

async function troubledTasks(runtime: Runtime, plugin: Plugin): Promise<Finding[]> {
  if (plugin.state !== 'running') return [];
  // Data that cannot be read is a finding of its own.
  const counts = countTasks(await taskGroups(runtime, plugin).catch(() => []));
  return [
    background.failedTasks(plugin.name, counts),
    background.stuckTasks(plugin.name, counts, runtime.config.plugin_max_tasks),
  ];
}

/** Their plugins need not be installed. */
function missingPaths(runtime: Runtime): AttentionItem[] {
  const problems = new Map<string, string[]>();
  for (const { plugin, problem } of missingRoutes(runtime))
    problems.set(plugin, [...(problems.get(plugin) ?? []), problem]);
  return [...problems].flatMap(([name, all]) => about(name, [running.missingPaths(name, all)]));
}

async function waitingForReview(runtime: Runtime): Promise<AttentionItem[]> {
  const { versions, plugins, config } = runtime;
  if (!config.plugin_enabled) return [];
  const staged = (await versions.list()).filter(({ state }) => state === 'staged');
  const folders = (await idleFolders(runtime)).filter(({ state }) => state === 'new');
  return [
    ...staged.flatMap(({ plugin, version }) =>
      about(plugin, [decisions.staged(plugin, version, !plugins.find(plugin))]),
    ),
    ...about(
      null,
      folders.map(({ folder }) => decisions.newFolder(folder)),
    ),
  ];
}
