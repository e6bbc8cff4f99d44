// Buttons that change something: the question before, the wait, and the message after.
import { reasonOf } from './api.js';
import { draw, h, type Content, type Tag } from './dom.js';
import { page } from './view.js';

const MESSAGE_MS = 5000;

export interface Action {
  readonly label: string;
  /** What it acts on, for someone who hears the button without its row. */
  readonly subject?: string;
  readonly primary?: boolean;
  /** Asked first. */
  readonly question?: { readonly title: string; readonly body: Content };
  /** Resolves to what happened, in words. */
  run(): Promise<string>;
}

const running = new Set<string>();
let outcome: { readonly ok: boolean; readonly text: string } | undefined;

export function actionButton(action: Action): Tag {
  const { label, subject, primary } = action;
  const name = subject ? `${label} ${subject}` : label;
  const onclick = (event: Event): void => {
    // The second half of a double click could land on the opposite action.
    if (!running.has(name) && (event as MouseEvent).detail < 2) void perform(action, name);
  };
  return h(
    primary ? 'button.primary' : 'button',
    // Not `disabled`, which would drop the focus.
    { onclick, 'aria-label': subject && name, 'aria-disabled': running.has(name) && 'true' },
    label,
  );
}

async function perform(action: Action, name: string): Promise<void> {
  if (action.question && !(await ask(action.question, action.label))) return;
  running.add(name);
  dismissOutcome();
  const result = await action.run().then(
    (text) => ({ ok: true, text }),
    (error: unknown) => ({ ok: false, text: `${name} failed. ${reasonOf(error)}` }),
  );
  await page.refresh();
  running.delete(name);
  outcome = result;
  page.redraw();
  if (document.activeElement === document.body)
    document.querySelector('main')?.focus({ preventScroll: true });
  if (result.ok) setTimeout(() => outcome === result && dismissOutcome(), MESSAGE_MS);
}

function ask({ title, body }: NonNullable<Action['question']>, yes: string): Promise<boolean> {
  const dialog = document.body.appendChild(document.createElement('dialog'));
  dialog.setAttribute('aria-labelledby', 'question');
  draw(
    dialog,
    h(
      'div.stack',
      {},
      h('h2', { id: 'question' }, title),
      body,
      h(
        'div.line',
        {},
        h('button.primary', { onclick: () => dialog.close('yes') }, yes),
        h('button', { onclick: () => dialog.close(), autofocus: true }, 'Cancel'),
      ),
    ),
  );
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === 'yes');
    };
  });
}

export function dismissOutcome(): void {
  outcome = undefined;
  page.redraw();
}

export function outcomeMessage(): Content {
  if (!outcome) return undefined;
  if (outcome.ok) return h('p.notice.good', {}, outcome.text);
  return h(
    'div.notice.bad.line.apart',
    {},
    h('p.lines', {}, outcome.text),
    h('button', { onclick: dismissOutcome }, 'Dismiss'),
  );
}
