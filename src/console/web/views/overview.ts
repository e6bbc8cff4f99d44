import type { Overview, PluginOverview } from '../../../admin/wire.js';
import { reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { count, duration, plural, size, span } from '../format.js';
import { badge, card, empty, figures, heading, stateBadges, table } from '../parts.js';
import { pluginLink, type View } from '../view.js';

export const overviewView: View = {
  title: 'Plugins',
  async load() {
    const overview = await reader().overview();
    const note = `Traffic is for the last ${span(overview.window_seconds)}, on this server.`;
    return () => [
      heading('Plugins', overview.plugins.length > 0 && note, undefined, 'h1'),
      overview.plugins.length > 0 ? list(overview.plugins) : card(nothing(overview)),
    ];
  },
};

function nothing({ enabled }: Overview): Content {
  return enabled
    ? empty('No plugins yet', [
        'Copy one into the plugin directory, or start one with ',
        h('code', {}, 'modula plugin init'),
        '. Then load it with ',
        h('code', {}, 'modula plugin reload'),
        '.',
      ])
    : empty('Plugins are switched off', [
        'Set ',
        h('code', {}, 'plugin_enabled'),
        ' to true in the config, and restart the server.',
      ]);
}

function list(plugins: readonly PluginOverview[]): Content {
  const sum = (part: (plugin: PluginOverview) => number): number =>
    plugins.reduce((total, plugin) => total + part(plugin), 0);
  return [
    figures({
      Running: `${sum((plugin) => Number(plugin.state === 'running'))} of ${plugins.length}`,
      'Pending approvals': count(sum((plugin) => plugin.pending_approvals)),
      Requests: count(sum((plugin) => plugin.traffic.requests)),
      Errors: count(sum((plugin) => plugin.traffic.errors)),
    }),
    card(
      table('Plugins', plugins, (plugin) => plugin.name, [
        ['Plugin', 'text', identity],
        ['State', 'text', status],
        ['Requests', 'number', ({ traffic }) => count(traffic.requests)],
        [
          'Errors',
          'number',
          ({ traffic: { errors } }) => h(errors > 0 ? 'strong.bad' : 'span', {}, count(errors)),
        ],
        ['p95', 'number', ({ traffic }) => duration(traffic.p95_ms)],
        ['Memory', 'number', (plugin) => size(plugin.memory_bytes)],
      ]),
    ),
  ];
}

function identity({ name, version, description, state, failed_reason }: PluginOverview): Content {
  return [
    h('a', { href: pluginLink(name) }, name),
    ' ',
    h('span.small.quiet', {}, version),
    state === 'failed'
      ? h('p.small.bad.brief', {}, failed_reason)
      : h('p.small.quiet.brief', {}, description),
  ];
}

function status(plugin: PluginOverview): Content {
  const { pending_approvals: pending, events } = plugin;
  return h(
    'div.line',
    {},
    stateBadges(plugin),
    pending > 0 && badge('warn', `${count(pending)} to approve`),
    plugin.manifest_drift && badge('warn', 'Changed'),
    events.failed > 0 && badge('bad', plural(events.failed, 'failed event')),
  );
}
