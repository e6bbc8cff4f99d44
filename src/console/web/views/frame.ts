import type { Me } from '../../../admin/wire.js';
import { outcomeMessage } from '../actions.js';
import { h, type Content } from '../dom.js';
import { badge, tabs } from '../parts.js';

export interface Frame {
  readonly me: Me | undefined;
  /** Absent when the host signed the user in. */
  readonly signOut: Content;
  readonly content: Content;
  /** Why the content is not being refreshed. */
  readonly stale: string | undefined;
}

export function frame({ me, signOut, content, stale }: Frame): Content {
  const inAudit = location.hash.startsWith('#/audit');
  const skip = (): void => document.querySelector('main')?.focus();
  return [
    h('button.skip', { onclick: skip }, 'Skip to content'),
    h(
      'header.top',
      {},
      h(
        'div',
        {},
        h('p.brand', {}, h('img', { src: 'icon.svg', alt: '', width: 20, height: 20 }), 'Modula'),
        me && [
          tabs('Console', [
            { href: '#/', current: !inAudit, content: 'Plugins' },
            { href: '#/audit', current: inAudit, content: 'Audit log' },
          ]),
          h(
            'div.account.line',
            {},
            h('span.small.quiet', {}, me.name),
            !me.admin && badge('plain', 'Read-only'),
            signOut,
          ),
        ],
      ),
    ),
    h('main.stack', { tabindex: -1 }, content),
    h(
      'div.messages',
      { role: 'status' },
      stale && h('p.notice.warn', {}, `${stale} What you see may be out of date. Trying again.`),
      outcomeMessage(),
    ),
  ];
}
