import { Account } from './account.js';
import { actionButton, dismissOutcome } from './actions.js';
import { hasStatus, reasonOf, session } from './api.js';
import { draw, h, type Content } from './dom.js';
import { notice } from './parts.js';
import { viewAt } from './routes.js';
import { page, type View } from './view.js';
import { frame } from './views/frame.js';
import { signInForm } from './views/sign-in.js';

const POLL_MS = 2000;
/** The last view stays this long while the next one loads, so that a quick change does not flash. */
const PATIENCE_MS = 300;

const app = document.getElementById('app') as HTMLElement;
const account = new Account();
let view: View | undefined;
let shown: { readonly view: View; readonly draw: () => Content } | undefined;
let failure: string | undefined;
let latest = 0;
let timer: number | undefined;

function content(): Content {
  if (account.me === null)
    return signInForm(account.problem, (token) => void account.signIn(token).then(navigate));
  if (shown) return shown.draw();
  if (failure === undefined) return h('p.empty.quiet', { role: 'status' }, 'Loading…');
  return [
    h('h1', {}, 'This page cannot be shown'),
    h('div', { role: 'alert' }, notice('bad', failure, 'The console keeps trying.')),
  ];
}

page.redraw = () => {
  const followed = [...app.querySelectorAll('[data-follow]')];
  const held = followed.filter(
    (box) =>
      box.scrollHeight - box.scrollTop - box.clientHeight > 4 || !getSelection()?.isCollapsed,
  );
  const signOut = actionButton({
    label: 'Sign out',
    run: () => account.signOut().then(() => 'You are signed out.'),
  });
  draw(
    app,
    frame({
      me: account.me ?? undefined,
      signOut: session.get() && signOut,
      content: content(),
      stale: shown && failure,
    }),
  );
  // A log keeps to its end unless the reader has scrolled up or is selecting.
  for (const box of app.querySelectorAll('[data-follow]'))
    if (!held.includes(box)) box.scrollTop = box.scrollHeight;
  document.title = `${account.me === null ? 'Sign in' : (view?.title ?? 'Loading')} · Modula`;
};

page.refresh = async () => {
  const turn = ++latest;
  clearTimeout(timer);
  try {
    await account.identify();
    const loading = account.me ? (view ??= viewAt(location.hash, account.me)) : undefined;
    const loaded = loading && { view: loading, draw: await loading.load() };
    if (turn !== latest) return;
    shown = loaded;
    failure = undefined;
  } catch (error) {
    if (turn !== latest) return;
    if (hasStatus(error, 401)) account.expire();
    else failure = reasonOf(error);
    if (shown?.view !== view || !account.me) shown = undefined;
  }
  page.redraw();
  if (account.me !== null) timer = setTimeout(poll, POLL_MS);
};

function poll(): void {
  if (!document.hidden && account.me !== null) void page.refresh();
}

async function navigate(): Promise<void> {
  account.takeLink();
  view = undefined;
  failure = undefined;
  document.querySelector('dialog')?.close();
  const impatience = setTimeout(() => {
    if (shown?.view !== view) shown = undefined;
    page.redraw();
  }, PATIENCE_MS);
  await page.refresh();
  clearTimeout(impatience);
  dismissOutcome();
  if (document.activeElement?.closest('.tabs, select')) return;
  scrollTo(0, 0);
  app.querySelector<HTMLElement>(account.me ? 'main' : 'input')?.focus({ preventScroll: true });
}

addEventListener('hashchange', () => void navigate());
document.addEventListener('visibilitychange', poll);
void navigate();
