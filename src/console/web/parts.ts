import type { PluginInfo } from '../../admin/wire.js';
import { h, type Content, type Tag } from './dom.js';
import { plural } from './format.js';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

export function badge(tone: Tone, text: string): Tag {
  return h(`span.badge.${tone}`, {}, text);
}

export function notice(tone: Tone, title: string, body: Content, action?: Content): Tag {
  return h(
    `div.notice.${tone}.line.apart`,
    {},
    h('div.grow', {}, h('strong', {}, title), h('div.lines', {}, body)),
    action,
  );
}

export function heading(title: Content, note: Content, aside?: Content, level = 'h2'): Tag {
  return h(
    'header.line.apart',
    {},
    h('div.grow', {}, h(level, {}, title), note && h('p.quiet', {}, note)),
    aside && h('div.line', {}, aside),
  );
}

export function card(...content: Content[]): Tag {
  return h('section.card', {}, content);
}

export function empty(title: string, advice: Content): Tag {
  return h('div.empty', {}, h('p', {}, h('strong', {}, title)), h('p.quiet', {}, advice));
}

export function row(key: string, about: Content, aside: Content): Tag {
  return h('li', { key }, h('div', {}, about), h('div.line', {}, aside));
}

export function figures(values: Readonly<Record<string, string>>): Tag {
  return h(
    'dl.card.padded.figures',
    {},
    Object.entries(values).map(([name, value]) =>
      h('div', {}, h('dt', {}, name), h('dd', {}, value)),
    ),
  );
}

export function tabs(
  label: string,
  links: readonly { href: string; current: boolean; content: Content }[],
): Tag {
  return h(
    'nav.tabs',
    { 'aria-label': label },
    links.map(({ href, current, content }) =>
      h('a', { href, 'aria-current': current && 'page' }, content),
    ),
  );
}

export function select(
  label: string,
  options: readonly (readonly [value: string, text: string])[],
  chosen: string,
  choose: (value: string) => void,
): Tag {
  return h(
    'select',
    { 'aria-label': label, onchange: (event) => choose((event.target as HTMLSelectElement).value) },
    options.map(([value, text]) =>
      h('option', { key: value, value, selected: value === chosen }, text),
    ),
  );
}

/** A `number` or a `word` keeps its label on a phone, where the header is hidden. */
export type Column<Row> = readonly [
  label: string,
  kind: 'text' | 'word' | 'number',
  cell: (row: Row) => Content,
];

export function table<Row>(
  label: string,
  rows: readonly Row[],
  key: (row: Row) => string | number,
  columns: readonly Column<Row>[],
): Tag {
  const head = columns.map(([name, kind]) => h(`th.${kind}`, { scope: 'col' }, name));
  const body = rows.map((item) =>
    h(
      'tr',
      { key: key(item) },
      columns.map(([name, kind, cell]) => h(`td.${kind}`, { 'data-label': name }, cell(item))),
    ),
  );
  return h(
    'table',
    { 'aria-label': label },
    h('thead', {}, h('tr', {}, head)),
    h('tbody', {}, body),
  );
}

const STATES = {
  running: ['good', 'Running'],
  loading: ['plain', 'Loading'],
  stopped: ['plain', 'Disabled'],
  failed: ['bad', 'Failed'],
} as const;

export function stateBadges(plugin: PluginInfo): Content {
  const [tone, text] = STATES[plugin.state];
  const tripped = plugin.tripped_hooks.length;
  return [
    badge(tone, text),
    plugin.absent_hooks.some(({ refuses }) => refuses) && badge('bad', 'Refuses content'),
    plugin.state === 'running' && [
      plugin.failed_reason && badge('bad', 'Reload failed'),
      plugin.circuit_breaker_state !== 'closed' &&
        badge('bad', `Breaker ${plugin.circuit_breaker_state}`),
      tripped > 0 && badge('bad', `${plural(tripped, 'hook')} tripped`),
    ],
  ];
}
