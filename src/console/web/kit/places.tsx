// Who may see a page or a tab, and the links between them. The admin API decides what they may do.
import { createContext, type ComponentChildren as Content } from 'preact';
import { useContext } from 'preact/hooks';
import type { Me } from '../../../admin/wire.js';

export type Audience = (me: Me) => boolean;

export const everyone: Audience = () => true;
export const admins: Audience = ({ admin }) => admin;

export const SignedIn = createContext<Me | undefined>(undefined);

/** The user. Pages are drawn only while there is one. */
export function useMe(): Me {
  return useContext(SignedIn) as Me;
}

export function Tabs({
  label,
  links,
}: {
  label: string;
  links: readonly { href: string; current: boolean; content: Content }[];
}): Content {
  return (
    <nav class="tabs" aria-label={label}>
      {links.map(({ href, current, content }) => (
        <a key={href} href={href} aria-current={current ? 'page' : undefined}>
          {content}
        </a>
      ))}
    </nav>
  );
}
