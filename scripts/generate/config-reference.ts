import type { Key } from '../../src/config/kinds.js';
import { SECTIONS } from '../../src/config/schema.js';
import { code, page, table } from './markdown.js';

export function configReference(): string {
  const sections = Object.entries(SECTIONS).flatMap(([title, keys]) => [
    `## ${title}`,
    table(
      ['Key', 'Default', 'Meaning', 'Allowed'],
      Object.entries<Key>(keys).map(([name, { fallback, help, allowed }]) => [
        code(name),
        code(JSON.stringify(fallback)),
        help,
        allowed,
      ]),
    ),
  ]);
  return page('config-head.md', sections);
}
