import type { PluginOverview, Series } from '../../../admin/wire.js';
import { reader } from '../api.js';
import { barChart } from '../chart.js';
import { h, type Content } from '../dom.js';
import { count, duration, plural, size, span } from '../format.js';
import { badge, card, empty, heading, row } from '../parts.js';
import type { Tab } from './plugin-tab.js';

const BREAKER = {
  closed: badge('good', 'Closed'),
  open: badge('bad', 'Open'),
  'half-open': badge('warn', 'Half-open'),
};

export const activityTab: Tab =
  ({ name }) =>
  async (plugin) => {
    const series = await reader().series(name);
    return () => [
      charts(series),
      h('div.pair', {}, breakers(plugin), lanes(plugin)),
      drift(plugin),
    ];
  };

function charts({ points, step_seconds: step }: Series): Content {
  const period = `the last ${span(step * points.length)}`;
  const requests = points.reduce((total, point) => total + point.requests, 0);
  const errors = points.reduce((total, point) => total + point.errors, 0);
  if (requests === 0) return card(empty('No requests', `Its routes were not called in ${period}.`));
  const slowest = Math.max(...points.map((point) => point.p95_ms ?? 0));
  const mean =
    points.reduce((ms, point) => ms + point.requests * (point.mean_ms ?? 0), 0) / requests;
  return h(
    'div.pair',
    {},
    barChart({
      title: `Requests per ${step} s`,
      summary: `${plural(requests, 'request')} and ${plural(errors, 'error')} in ${period}.`,
      layers: ['requests', 'errors'],
      alarming: true,
      bars: points.map(({ time, ...point }) => ({ time, values: [point.requests, point.errors] })),
      format: count,
    }),
    barChart({
      title: 'Latency',
      summary: `${duration(mean)} on average; the worst p95 was ${duration(slowest)}.`,
      layers: ['p95', 'mean'],
      alarming: false,
      bars: points.map(({ time, p95_ms, mean_ms }) => ({
        time,
        values: [p95_ms ?? 0, mean_ms ?? 0],
      })),
      format: duration,
    }),
  );
}

function breakers(plugin: PluginOverview): Content {
  const { circuit_breaker_errors: failures, tripped_hooks: hooks } = plugin;
  const note = `${plural(failures, 'failure')} in a row`;
  return card(
    heading('Breakers', ''),
    h(
      'ul.rows',
      {},
      row(
        'routes',
        ['Routes', h('p.small.quiet', {}, note)],
        BREAKER[plugin.circuit_breaker_state],
      ),
      hooks.map((hook) => row(hook, h('code', {}, hook), badge('bad', 'Tripped'))),
      hooks.length === 0 && row('hooks', 'Hooks', badge('good', 'None tripped')),
    ),
  );
}

function lanes(plugin: PluginOverview): Content {
  const rows = plugin.lanes.map(({ role, vms, in_use: busy, pid, memory_bytes: bytes }) =>
    row(
      role,
      [
        `The ${role} lane`,
        h(
          'p.small.quiet',
          {},
          pid === null
            ? 'Starts when it is needed'
            : `${busy} of ${plural(vms, 'VM')} busy, process ${pid}`,
        ),
      ],
      size(bytes),
    ),
  );
  return card(
    heading('Processes', ''),
    rows.length > 0 ? h('ul.rows', {}, rows) : empty('None', 'The plugin is not running.'),
  );
}

function drift({ schema_drift: differences }: PluginOverview): Content {
  const rows = differences.map(({ table, column, kind }) =>
    row(`${table}.${column} ${kind}`, h('code', {}, `${table}.${column}`), badge('warn', kind)),
  );
  return (
    rows.length > 0 &&
    card(
      heading('Schema drift', 'Columns that differ from what the plugin declares.'),
      h('ul.rows', {}, rows),
    )
  );
}
