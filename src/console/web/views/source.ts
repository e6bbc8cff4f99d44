import type { Source } from '../../../admin/wire.js';
import { hasStatus, reader, reasonOf } from '../api.js';
import { h, type Content } from '../dom.js';
import { plural } from '../format.js';
import { card, empty, heading, notice, select } from '../parts.js';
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

  const listing = ({ origin, files, checksum }: Source): Content => {
    const file = files.find((each) => each.path === chosen) ?? files[0];
    if (!file) return undefined;
    const lines = file.text.replace(/\r?\n$/, '').split(/\r?\n/);
    const options = files.map((each) => [each.path, each.path] as const);
    const more = (): void => show(file.path, shown + LINES_AT_ONCE);
    return card(
      heading(
        origin === 'running'
          ? 'The code that is running'
          : 'The code on disk, which is not running',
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
    try {
      // What is on disk can change at any time, so only a running version is kept.
      if (state !== 'running' || source?.origin !== 'running' || source.checksum !== checksum)
        source = await reader().source(name);
    } catch (error) {
      if (!hasStatus(error, 409)) throw error;
      return () => card(empty('There is no code to show', reasonOf(error)));
    }
    const loaded = source;
    const differs = loaded.origin === 'disk' && checksum !== '' && loaded.checksum !== checksum;
    return () => [
      differs &&
        notice(
          'warn',
          'These are not the files that last loaded',
          'The permissions shown are those of the earlier files. Approvals carry over unless the version has changed.',
        ),
      listing(loaded),
    ];
  };
};
