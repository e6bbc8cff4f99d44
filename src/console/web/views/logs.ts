import type { LogEntry } from '../../../admin/wire.js';
import { reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { moment } from '../format.js';
import { badge, card, empty, heading, select } from '../parts.js';
import { page } from '../view.js';
import type { Tab } from './plugin-tab.js';

const MOST_LINES = 500;

const LEVELS = [
  ['debug', 'All levels'],
  ['info', 'Info and above'],
  ['warn', 'Warnings and errors'],
  ['error', 'Errors'],
] as const;

const TONES = { debug: 'plain', info: 'plain', warn: 'warn', error: 'bad' } as const;

function rank(level: string): number {
  return LEVELS.findIndex(([name]) => name === level);
}

export const logsTab: Tab = ({ name }) => {
  let lines: (LogEntry & { key: string })[] = [];
  let position = {};
  let least = 'debug';
  let paused = false;

  const filter = (level: string): void => {
    least = level;
    page.redraw();
  };
  const toggle = (): void => {
    paused = !paused;
    page.redraw();
  };
  const show = (): Content => {
    const shown = lines.filter(({ level }) => rank(level) >= rank(least));
    return card(
      heading('Logs', paused ? 'Paused.' : `Live: the last ${MOST_LINES} lines on this server.`, [
        select('Level', LEVELS, least, filter),
        h('button', { onclick: toggle }, paused ? 'Resume' : 'Pause'),
      ]),
      shown.length > 0
        ? h(
            'div.log',
            { role: 'log', 'aria-label': 'Log lines', tabindex: 0, 'data-follow': true },
            shown.map((entry) => line(entry, entry.key)),
          )
        : empty(
            lines.length > 0 ? 'Nothing at this level' : 'Nothing logged yet',
            'New lines appear here as they are written.',
          ),
    );
  };

  return async () => {
    if (paused) return show;
    const { entries, next, stream } = await reader().logs(name, { limit: MOST_LINES, ...position });
    // By key, because two refreshes may overlap, and servers may take turns to answer.
    const added = entries.map((entry) => ({ ...entry, key: `${stream} ${entry.seq}` }));
    lines = [...new Map([...lines, ...added].map((entry) => [entry.key, entry])).values()].slice(
      -MOST_LINES,
    );
    position = { after: next, stream };
    return show;
  };
};

function line(
  { time, level, message, fields = {}, request_id, traceback }: LogEntry,
  key: string,
): Content {
  const pairs = Object.entries(fields).map(([name, value]) => ` ${name}=${value}`);
  return h(
    'div',
    { key, title: request_id && `Request ${request_id}` },
    moment(time, false),
    badge(TONES[level], level),
    h(
      'div',
      {},
      h('pre', {}, message, h('span.quiet', {}, pairs.join(''))),
      traceback && h('details', {}, h('summary', {}, 'Traceback'), h('pre.quiet', {}, traceback)),
    ),
  );
}
