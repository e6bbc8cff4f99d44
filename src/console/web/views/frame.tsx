import type { ComponentProps } from 'preact';
import type { Me } from '../../../admin/wire.js';
import { signOut } from '../kit/account.js';
import { session } from '../kit/api.js';
import { Questions } from '../kit/dialog.js';
import { ActionButton, Badge, Tabs, type Content } from '../kit/index.js';
import { Toasts } from '../kit/toast.js';

/** What surrounds every page. */
export function Frame({
  me,
  links,
  children,
}: {
  me: Me | undefined;
  links: ComponentProps<typeof Tabs>['links'];
  children: Content;
}): Content {
  return (
    <>
      <header class="top">
        <button class="skip" onClick={() => document.querySelector('main')?.focus()}>
          Skip to content
        </button>
        <div>
          <p class="brand">
            <img src="icon.svg" alt="" width={20} height={20} />
            Modula
          </p>
          {me && <Tabs label="Console" links={links} />}
          {me && <User me={me} />}
        </div>
      </header>
      <main class="stack" tabIndex={-1}>
        {children}
      </main>
      <Questions />
      <Toasts />
    </>
  );
}

function User({ me }: { me: Me }): Content {
  return (
    <div class="account line">
      <span class="small quiet">{me.name === 'system' ? "Server's operator" : me.name}</span>
      {!me.admin && <Badge tone="plain">{me.role === 'editor' ? 'Editor' : 'Viewer'}</Badge>}
      {/* Without a session it was the host that signed the user in. */}
      {session.get() && (
        <ActionButton label="Sign out" run={() => signOut().then(() => 'You are signed out.')} />
      )}
    </div>
  );
}
