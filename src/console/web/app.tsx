// Signs the user in, and draws the page at the address.
import { useErrorBoundary, useLayoutEffect } from 'preact/hooks';
import { account, identify, takeLink } from './kit/account.js';
import { addressOf } from './kit/address.js';
import { withdrawQuestion } from './kit/dialog.js';
import {
  Loaded,
  Notice,
  reasonOf,
  useLoad,
  useMe,
  useTitle,
  type Address,
  type Content,
} from './kit/index.js';
import { SignedIn } from './kit/places.js';
import { Store, useStore } from './kit/store.js';
import { PAGES } from './pages.js';
import { Frame } from './views/frame.js';
import { NotAllowed, NotFound } from './views/not-found.js';
import { SignIn } from './views/sign-in.js';

takeLink();
const hash = new Store(location.hash);
addEventListener('hashchange', () => {
  takeLink();
  hash.value = location.hash;
});

export function App(): Content {
  const { me, problem } = useStore(account);
  const { path, query } = addressOf(useStore(hash));
  const [id = '', ...below] = path;
  useLayoutEffect(arrive, [path.join('/'), me]);
  const named = PAGES.filter(({ label, who }) => label && me && who(me));
  const current = named.some((page) => page.id === id) ? id : '';
  const links = named.map((page) => ({
    href: `#/${page.id}`,
    current: page.id === current,
    content: page.label,
  }));
  return (
    <Frame me={me ?? undefined} links={links}>
      {me === undefined && <Identifying />}
      {me === null && <SignIn problem={problem} />}
      {me && (
        <SignedIn value={me}>
          <PageAt key={id} id={id} path={below} query={query} />
        </SignedIn>
      )}
    </Frame>
  );
}

function Identifying(): Content {
  useTitle('Loading');
  return (
    <Loaded from={useLoad(identify, [])} page>
      {() => undefined}
    </Loaded>
  );
}

function PageAt({ id, ...address }: Address & { id: string }): Content {
  const me = useMe();
  const [fault, retry] = useErrorBoundary(reportError) as [unknown, () => void];
  useLayoutEffect(() => void (fault && retry()), [hash.value]);
  const page = PAGES.find((each) => each.id === id);
  if (!page) return <NotFound />;
  if (!page.who(me)) return <NotAllowed level="h1" />;
  if (!fault) return <page.view {...address} />;
  return (
    <>
      <h1>This page cannot be shown</h1>
      <Notice
        tone="bad"
        title={reasonOf(fault)}
        action={<button onClick={retry}>Try again</button>}
      />
    </>
  );
}

/** A new page is read from its top, unless the reader is going through its tabs. */
function arrive(): void {
  withdrawQuestion();
  if (document.activeElement?.closest('.tabs, select')) return;
  scrollTo(0, 0);
  const start = account.value.me ? 'main' : 'main input';
  document.querySelector<HTMLElement>(start)?.focus({ preventScroll: true });
}
