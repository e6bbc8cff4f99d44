import type { Plugin } from '../../lifecycle/plugin/plugin.js';
import { absencesOf } from '../../lifecycle/plugin/problems.js';
import { EVENT_STATES, readBacklog } from '../views/backlog.js';
import type { AdminContext } from '../endpoint.js';
import { vmUse } from '../views/plugin-info.js';
import type { Tallies } from './meters.js';
import { outboxGauges } from './outbox-gauges.js';
import { BOUNDS_MS, type Timings } from './timings.js';

/** Each metric's type and help. Its name gets the prefix `modula_plugin_`. */
const METRICS = {
  http_requests_total: ['counter', 'Requests to approved routes.'],
  http_duration_seconds: ['histogram', 'Time to answer a request to a route.'],
  hook_runs_total: ['counter', 'Runs of hook handlers.'],
  hook_duration_seconds: ['histogram', 'Time in a hook handler.'],
  outbound_requests_total: ['counter', 'Requests that a plugin sent.'],
  outbound_duration_seconds: ['histogram', 'Time for a request that a plugin sent.'],
  vms: ['gauge', 'VMs for routes and hooks.'],
  vms_in_use: ['gauge', 'VMs that are running a call.'],
  vm_wait_seconds: ['histogram', 'Waits of calls that found no free VM.'],
  lane_memory_bytes: ['gauge', "Resident memory of a lane's process."],
  lane_restarts_total: ['counter', 'Lane processes that ended early.'],
  state: ['gauge', '1 for the state that the plugin is in.'],
  loads_total: ['counter', 'Loads and reloads.'],
  breaker_state: ['gauge', '1 for the state that the plugin breaker is in.'],
  breaker_trips_total: ['counter', 'Times that a breaker opened.'],
  hooks_tripped: ['gauge', 'Hooks whose breaker is open.'],
  hooks_absent: ['gauge', 'Approved hooks whose plugin is not running or awaits approval.'],
  outbox_events: ['gauge', 'After-hook events not yet delivered.'],
  outbox_oldest_age_seconds: ['gauge', 'Age of the oldest such event.'],
  outbox_bytes: ['gauge', 'Size of those events, as plugin_max_outbox_mb counts it.'],
  outbox_refusing: ['gauge', '1 while a closed after-hook refuses writes for want of room.'],
  outbox_missed_events: ['gauge', 'Events that will never be delivered, until acknowledged.'],
  outbox_missed_first_timestamp_seconds: ['gauge', 'When the first of those was written.'],
  outbox_missed_last_timestamp_seconds: ['gauge', 'When the last of those was written.'],
} as const;

type Name = keyof typeof METRICS;
type Labels = Readonly<Record<string, string | number>>;
type Add = (name: Name, labels: Labels, value: number, suffix?: string) => void;

/** The exposition text. prom-client is loaded at the first scrape, and keeps no state of ours. */
export async function prometheusText(
  context: AdminContext,
): Promise<{ type: string; text: string }> {
  const { AggregatorRegistry } = await import('prom-client');
  const backlog = await readBacklog(context.runtime.db);
  const families = new Map(
    Object.entries(METRICS).map(([name, [type, help]]) => [
      name,
      { name: `modula_plugin_${name}`, type, help, aggregator: 'sum', values: [] as object[] },
    ]),
  );
  for (const plugin of context.runtime.plugins.all()) {
    const add: Add = (name, labels, value, suffix = '') =>
      void families.get(name)?.values.push({
        metricName: `modula_plugin_${name}${suffix}`,
        labels: { plugin: plugin.name, ...labels },
        value,
      });
    addTotals(add, plugin, context);
    addPresent(add, plugin, context);
    for (const state of EVENT_STATES) {
      const row = backlog.find((one) => one.plugin === plugin.name && one.state === state);
      const ageMs = row ? Math.max(0, Date.now() - Date.parse(row.oldest)) : 0;
      add('outbox_events', { state }, row?.events ?? 0);
      add('outbox_oldest_age_seconds', { state }, ageMs / 1000);
    }
    for (const { name, labels, value } of await outboxGauges(context.runtime.outbox, plugin.name))
      add(`outbox_${name}`, labels, value);
  }
  const registry = AggregatorRegistry.aggregate([[...families.values()]]);
  return { type: registry.contentType, text: await registry.metrics() };
}

function addTotals(add: Add, { name }: Plugin, context: AdminContext): void {
  const meters = context.meters.of(name);
  const addTallies = (from: Tallies, [a, b]: [string, string], runs: Name, time: Name): void => {
    for (const [first, second, { outcomes, timings }] of from) {
      const labels = { [a]: first, [b]: second };
      for (const [status, count] of outcomes) add(runs, { ...labels, status }, count);
      addHistogram(add, time, labels, timings);
    }
  };
  addTallies(meters.routes, ['method', 'route'], 'http_requests_total', 'http_duration_seconds');
  addTallies(meters.hooks, ['event', 'table'], 'hook_runs_total', 'hook_duration_seconds');
  addTallies(
    meters.outbound,
    ['method', 'domain'],
    'outbound_requests_total',
    'outbound_duration_seconds',
  );
  addHistogram(add, 'vm_wait_seconds', {}, meters.vmWaits);
  for (const [lane, cause, { timings }] of meters.laneRestarts)
    add('lane_restarts_total', { lane, cause }, timings.count);
  for (const [status, count] of Object.entries(meters.loads)) add('loads_total', { status }, count);
  for (const [breaker, count] of Object.entries(meters.trips))
    add('breaker_trips_total', { breaker }, count);
}

function addPresent(add: Add, plugin: Plugin, { runtime }: AdminContext): void {
  const { total, available } = vmUse(plugin, runtime.config);
  add('vms', {}, total);
  add('vms_in_use', {}, total - available);
  for (const { role, rssBytes } of plugin.pool?.stats() ?? [])
    add('lane_memory_bytes', { lane: role }, rssBytes);
  for (const state of ['loading', 'running', 'failed', 'stopped'])
    add('state', { state }, Number(plugin.state === state));
  for (const state of ['closed', 'open', 'half-open'])
    add('breaker_state', { state }, Number(plugin.breaker.state === state));
  add('hooks_tripped', {}, plugin.hookBreakers.tripped.length);
  add('hooks_absent', {}, absencesOf(plugin).length);
}

function addHistogram(add: Add, name: Name, labels: Labels, timings: Timings): void {
  let upTo = 0;
  timings.buckets.forEach((count, at) => {
    const bound = BOUNDS_MS[at];
    const le = bound === undefined ? '+Inf' : bound / 1000;
    add(name, { ...labels, le }, (upTo += count), '_bucket');
  });
  add(name, labels, timings.sumMs / 1000, '_sum');
  add(name, labels, timings.count, '_count');
}
