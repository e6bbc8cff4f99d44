// The part of the address after `#`, such as `#/plugins/notes/data/items?search=x`.
import { useLayoutEffect } from 'preact/hooks';
import { printable } from '../../../protocol/printable.js';

export interface Address {
  /** The decoded parts of the path. A page or a tab is given those after its own. */
  readonly path: readonly string[];
  readonly query: URLSearchParams;
}

export function addressOf(hash: string): Address {
  const [path = '', ...query] = hash.replace(/^#\/?/, '').split('?');
  return {
    path: path.split('/').filter(Boolean).map(decoded),
    query: new URLSearchParams(query.join('?')),
  };
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** `pluginLink('notes', 'data', 'items')` is `#/plugins/notes/data/items`. */
export function pluginLink(name: string, ...below: string[]): string {
  return `#/plugins/${[name, ...below].map(encodeURIComponent).join('/')}`;
}

/** Follows a link. Focus and scroll stay where they are when only its query differs. */
export function go(link: string): void {
  location.hash = link;
}

/**
 * For work that ends on another page: call it as the work starts, and its result at the end. A user
 * who has gone elsewhere meanwhile stays there. With `replace`, Back skips the page that was left.
 */
export function onward({ replace = false } = {}): (link: string) => void {
  const from = location.hash;
  return (link) => {
    if (location.hash !== from) return;
    if (replace) location.replace(new URL(link, location.href));
    else go(link);
  };
}

export function useTitle(title: string): void {
  useLayoutEffect(() => void (document.title = `${printable(title)} · Modula`), [title]);
}
