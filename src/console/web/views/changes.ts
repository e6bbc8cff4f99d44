import type { Changes, Difference } from '../../../admin/wire.js';
import { h, type Content } from '../dom.js';
import { badge, card, heading } from '../parts.js';

export function changesCard(
  { from_version: from, permissions, files }: Changes,
  version: string,
  action: Content,
): Content {
  const lines = <Item>(difference: Difference<Item>, show: (item: Item) => Content): Content =>
    (['added', 'changed', 'removed'] as const).map((how) =>
      difference[how].map((item) =>
        h('li', {}, badge(how === 'removed' ? 'plain' : 'warn', how), h('div', {}, show(item))),
      ),
    );
  return card(
    heading(
      'Changed since the last approval',
      from === version ? `The version is still ${version}.` : `From version ${from} to ${version}.`,
      action,
      'h3',
    ),
    h(
      'ul.padded.changes',
      {},
      lines(permissions, ({ item, description }) => [
        h('code.item', {}, item),
        h('p.quiet', {}, description),
      ]),
      lines(files, (file) => [h('span.quiet', {}, 'File '), h('code', {}, file)]),
    ),
  );
}
