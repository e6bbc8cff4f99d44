import type { Source } from '../../../wire.js';
import { reader } from '../api.js';
import { h, type Content } from '../dom.js';
import { plural } from '../format.js';
import { card, empty, heading, select } from '../parts.js';
import { page } from '../view.js';
import type { Tab } from './plugin-tab.js';

const LINES_AT_ONCE = 2000;

export const sourceTab: Tab = ({ name }) => {
  let source: Source | undefined;
  let chosen = 'init.lua';
  let shown = LINES_AT_ONCE;
  const show = (file: string, lines: number): void => {
    chosen = file;
    shown = lines;
    page.redraw();
  };

  const listing = ({ files, checksum }: Source): Content => {
    const file = files.find((each) => each.path === chosen) ?? files[0];
    if (!file) return undefined;
    const lines = file.text.replace(/\r?\n$/, '').split(/\r?\n/);
    const options = files.map((each) => [each.path, each.path] as const);
    const more = (): void => show(file.path, shown + LINES_AT_ONCE);
    return card(
      heading(
        'The code that is running',
        [
          `${plural(files.length, 'file')}, checksum `,
          h('code', { title: checksum }, checksum.slice(0, 12)),
        ],
        select('File', options, file.path, (picked) => show(picked, LINES_AT_ONCE)),
      ),
      h(
        'ol.source',
        { key: file.path, 'aria-label': file.path },
        lines.slice(0, shown).map((line) => h('li', {}, h('pre', {}, line || '\n'))),
      ),
      lines.length > shown &&
        h(
          'p.padded',
          {},
          h(
            'button',
            { onclick: more },
            `Show more (${plural(lines.length - shown, 'line')} left)`,
          ),
        ),
    );
  };

  return async ({ state, checksum }) => {
    if (state !== 'running')
      return () =>
        card(empty('No code is running', 'The source shows here while the plugin runs.'));
    if (source?.checksum !== checksum) source = await reader().source(name);
    const loaded = source;
    return () => listing(loaded);
  };
};
