import type { AuditEntry } from '../../../admin/wire.js';
import { reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { moment, NOTHING } from '../format.js';
import { card, empty, heading, select, table } from '../parts.js';
import { pluginLink, type View } from '../view.js';

function query(plugin: string, before = ''): string {
  return String(new URLSearchParams({ ...(plugin && { plugin }), ...(before && { before }) }));
}

export function auditView(params: URLSearchParams): View {
  const plugin = params.get('plugin') ?? '';
  const before = params.get('before') ?? '';
  return {
    title: 'Audit log',
    async load() {
      const [{ entries, next }, { plugins }] = await Promise.all([
        reader().audit({ plugin: plugin || undefined, before: Number(before) || undefined }),
        reader().overview(),
      ]);
      const names = new Set(['', ...plugins.map(({ name }) => name), plugin]);
      const options = [...names].map((name) => [name, name || 'All plugins'] as const);
      return () => [
        heading(
          'Audit log',
          'Who changed what, and when a breaker tripped. Newest first.',
          select('Plugin', options, plugin, (name) => (location.hash = `#/audit?${query(name)}`)),
          'h1',
        ),
        card(
          entries.length > 0
            ? list(entries)
            : empty('Nothing recorded', 'Approvals, reloads and breaker trips will show here.'),
        ),
        h(
          'nav.line.apart',
          { 'aria-label': 'Pages' },
          before && h('a', { href: `#/audit?${query(plugin)}` }, 'Newest entries'),
          next !== null &&
            h('a', { href: `#/audit?${query(plugin, String(next))}` }, 'Older entries'),
        ),
      ];
    },
  };
}

function list(entries: readonly AuditEntry[]): Content {
  return table('Audit log', entries, ({ id }) => id, [
    ['When', 'word', ({ at }) => h('span.small.quiet', {}, moment(at))],
    ['Who', 'word', ({ actor }) => actor],
    ['Action', 'word', ({ action }) => h('code', {}, action)],
    [
      'Plugin',
      'word',
      ({ plugin }) => (plugin ? h('a', { href: pluginLink(plugin) }, plugin) : NOTHING),
    ],
    [
      'Detail',
      'text',
      ({ ok, detail, error = '' }) => [
        detail && h('p.small', {}, detail),
        !ok && h('p.small.bad', {}, `Failed: ${error}`),
      ],
    ],
  ]);
}
