import { h, type Content } from '../dom.js';
import { heading } from '../parts.js';

export function notFound(title: string, note: string): Content {
  return [
    heading(title, note, undefined, 'h1'),
    h('p', {}, h('a', { href: '#/' }, 'See all plugins')),
  ];
}
