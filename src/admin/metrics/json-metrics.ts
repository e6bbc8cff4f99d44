import type { AdminContext } from '../endpoint.js';
import { vmUse } from '../views/plugin-info.js';
import type { Metric } from '../wire.js';
import { outboxGauges } from './outbox-gauges.js';

/** The metrics under the names and in the shape that ModulaCMS gives them. A duration is a mean. */
export async function jsonMetrics({
  runtime,
  meters,
}: AdminContext): Promise<Record<string, Metric>> {
  const metrics: Record<string, Metric> = {};
  const Timestamp = new Date().toISOString();
  for (const plugin of runtime.plugins.all()) {
    const add = (name: string, Type: Metric['Type'], Value: number, labels = {}): void => {
      const Name = `plugin.${name}`;
      const Labels: Metric['Labels'] = { plugin: plugin.name, ...labels };
      const pairs = Object.entries(Labels).map((pair) => pair.join('='));
      const key = [Name, ...pairs.sort()].join(',');
      metrics[key] = { Name, Type, Value: Value + (metrics[key]?.Value ?? 0), Labels, Timestamp };
    };
    const { routes, hooks, outbound, loads, trips } = meters.of(plugin.name);
    for (const [method, route, { outcomes, timings }] of routes) {
      for (const [status, count] of outcomes)
        add('http.requests', 'counter', count, { method, status: String(status) });
      add('http.duration_ms', 'histogram', timings.meanMs, { method, route });
    }
    for (const [event, table, { outcomes, timings }] of hooks) {
      const name = event.startsWith('before_') ? 'hook.before' : 'hook.after';
      for (const [status, count] of outcomes) add(name, 'counter', count, { event, table, status });
      add('hook.duration_ms', 'histogram', timings.meanMs, { event, table });
    }
    for (const [method, domain, { outcomes, timings }] of outbound) {
      for (const [status, count] of outcomes)
        add('outbound.requests', 'counter', count, { method, domain, status: String(status) });
      add('outbound.duration_ms', 'histogram', timings.meanMs, { method, domain });
    }
    for (const [status, count] of Object.entries(loads))
      add('reload', 'counter', count, { status });
    add('circuit_breaker.trip', 'counter', trips.plugin);
    add('vm.available', 'gauge', vmUse(plugin, runtime.config).available);
    // The rest needs no database, and is most wanted while that is down.
    const gauges = await outboxGauges(runtime.outbox, plugin.name).catch(() => []);
    for (const { name, labels, value } of gauges) add(`outbox.${name}`, 'gauge', value, labels);
  }
  return metrics;
}
