import type { Config } from '../../config/schema.js';
import type { NodeReport } from '../../lifecycle/cluster/node-report.js';
import type { Description } from '../../lifecycle/approvals/permissions.js';
import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import { absencesOf } from '../../lifecycle/plugin/problems.js';
import { reviewedPermissions } from './review.js';
import type { NodeInfo, PluginInfo, PluginInfoWithNodes, PluginSummary } from '../wire.js';

/** `reviewed` describes the version that was there at the last approval. */
export function summaryOf(plugin: Plugin, reviewed: Description | undefined): PluginSummary {
  const { manifest, checksum } = plugin.description ?? {};
  return {
    name: plugin.name,
    version: manifest?.version ?? '',
    description: manifest?.description ?? '',
    state: plugin.state,
    circuit_breaker_state: plugin.breaker.state,
    manifest_drift: (reviewed && reviewed.checksum !== checksum) || undefined,
    has_admin_ui: manifest?.ui?.hasAdmin || undefined,
  };
}

/** The VMs for routes and hooks. The spare one of the reserved lane is not counted. */
export function vmUse({ pool }: Plugin, config: Config): { total: number; available: number } {
  const total = pool ? config.plugin_max_vms : 0;
  const lanes = pool?.stats().filter(({ role }) => role !== 'ui') ?? [];
  return {
    total,
    available: Math.max(0, total - lanes.reduce((sum, { inUse }) => sum + inUse, 0)),
  };
}

export function infoOf(
  plugin: Plugin,
  reviewed: Description | undefined,
  config: Config,
): PluginInfo {
  const { author, license, ui } = plugin.description?.manifest ?? {};
  const { total, available } = vmUse(plugin, config);
  const isolation = plugin.pool?.isolation;
  return {
    ...summaryOf(plugin, reviewed),
    folder: plugin.source.id,
    author,
    license,
    failed_reason: plugin.failure,
    circuit_breaker_errors: plugin.breaker.failures,
    vms_available: available,
    vms_total: total,
    dependencies: plugin.dependencies,
    schema_drift: plugin.version?.drift ?? [],
    ui: ui && { tag: ui.tag, bundle: ui.bundle, has_admin: ui.hasAdmin },
    checksum: plugin.description?.checksum ?? '',
    pending_approvals: reviewedPermissions(plugin).filter(({ state }) => state === 'pending')
      .length,
    tripped_hooks: plugin.hookBreakers.tripped,
    absent_hooks: absencesOf(plugin),
    refused_clients: plugin.breaker.refusedClients,
    isolation: isolation ? { level: isolation.level, left_open: isolation.leftOpen } : null,
    lanes: (plugin.pool?.stats() ?? []).map((lane) => ({
      role: lane.role,
      vms: lane.vms,
      in_use: lane.inUse,
      pid: lane.pid ?? null,
      memory_bytes: lane.rssBytes,
    })),
  };
}

export function withNodes(
  info: PluginInfo,
  node: string,
  others: readonly NodeReport[],
): Omit<PluginInfoWithNodes, 'outbox'> {
  const nodes = nodesOf(info.name, others);
  return {
    ...info,
    node,
    other_nodes: nodes,
    checksum_mismatch: info.state === 'running' && nodes.some(runsOtherFiles(info.checksum)),
  };
}

/** The plugin on each of the `others`. */
export function nodesOf(plugin: string, others: readonly NodeReport[]): NodeInfo[] {
  return others.map(({ node, plugins }) => {
    const {
      state,
      version = '',
      checksum = '',
    } = plugins.find(({ name }) => name === plugin) ?? {};
    return { node, state: state ?? 'absent', version, checksum };
  });
}

export function runsOtherFiles(than: string | undefined): (node: NodeInfo) => boolean {
  return ({ state, checksum }) => state === 'running' && checksum !== than;
}
