import type { Command } from 'commander';
import type { LaneInfo, PluginInfoWithNodes } from '../../admin/wire.js';
import { adminCommand, optionsOf } from '../command.js';
import { connect } from '../connection.js';
import { outboxLines } from './events.js';
import { count, report, table } from '../output.js';

export function infoCommand(plugin: Command): void {
  adminCommand(
    plugin,
    'info <name>',
    "show a plugin's state, breakers and VMs",
    'modula plugin info bookmarks',
  ).action(async (name: string, _options: unknown, command: Command) => {
    const options = optionsOf(command);
    const info = await (await connect(options)).info(name);
    const complete = { author: '', license: '', failed_reason: '', ...info };
    await report(options, complete, () => table(rows(info)));
  });
}

function rows(info: PluginInfoWithNodes): string[][] {
  const { name, state, pending_approvals: pending } = info;
  const fields: Record<string, string | readonly string[] | undefined> = {
    Name: name,
    Version: info.version,
    Description: info.description,
    Author: info.author,
    License: info.license,
    State: state,
    [state === 'running' ? 'Failed Reload' : 'Reason']: info.failed_reason?.split('\n'),
    Pending: pending > 0 ? `${pending} to approve: modula plugin review ${name}` : undefined,
    'CB State': [info.circuit_breaker_state, ...explainBreaker(info)],
    'CB Errors': String(info.circuit_breaker_errors),
    'CB Refuses': info.refused_clients > 0 ? count(info.refused_clients, 'client') : undefined,
    'Tripped Hooks': info.tripped_hooks,
    'Absent Hooks': info.absent_hooks.map(({ problem }) => problem),
    Outbox: outboxLines(name, info.outbox),
    VMs: `${info.vms_available} of ${info.vms_total} available`,
    Lanes: info.lanes.map(describeLane),
    Isolation: info.isolation
      ? [info.isolation.level, ...info.isolation.left_open.map((what) => `left open: ${what}`)]
      : undefined,
    Nodes: describeNodes(info),
    Warning: info.checksum_mismatch
      ? `the nodes run different files; give each the same, or mend the failure in its log, then: modula plugin reload ${name}`
      : undefined,
    Dependencies: info.dependencies.join(', '),
    'Schema Drift': info.schema_drift.map((one) => `${one.table}.${one.column} (${one.kind})`),
  };
  return Object.entries(fields).flatMap(([label, value]) =>
    [value || []].flat().map((text, at) => [at === 0 ? `${label}:` : '', text]),
  );
}

/** ModulaCMS prints the `CB` labels too, and scripts read those lines, so the plain words go below. */
function explainBreaker(info: PluginInfoWithNodes): string[] {
  const { name, circuit_breaker_state: state, refused_clients: refused } = info;
  const breaker = 'the circuit breaker (CB)';
  if (state === 'closed' && refused === 0) return [`${breaker} has not paused its routes`];
  const what = {
    closed: 'has paused its routes only for clients whose requests keep failing',
    open: 'has paused its routes after repeated errors',
    'half-open': 'has paused its routes, and lets one request through as a trial',
  }[state];
  return [
    `${breaker} ${what}`,
    `to see why: modula plugin logs ${name}`,
    `to resume: modula plugin enable ${name}`,
  ];
}

function describeNodes(info: PluginInfoWithNodes): string[] {
  if (info.other_nodes.length === 0) return [];
  return [{ ...info, node: `${info.node} (this one)` }, ...info.other_nodes].map(
    ({ node, state, version, checksum }) =>
      `${node}: ${state}${checksum && `, version ${version}, checksum ${checksum.slice(0, 12)}`}`,
  );
}

function describeLane({ role, vms, in_use: inUse, pid, memory_bytes: bytes }: LaneInfo): string {
  const process = pid === null ? 'not started' : `pid ${pid}, ${Math.round(bytes / 2 ** 20)} MiB`;
  return `${role}: ${inUse} of ${vms} VMs in use, ${process}`;
}
