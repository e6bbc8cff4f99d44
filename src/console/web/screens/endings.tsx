import { hasStatus, Notice, reasonOf, type Content, type Tone } from '../kit/index.js';
import { Grid } from './grid.js';
import type { Ending, PageSession } from './session.js';

/** An ending that nobody asked for. */
export type Trouble = Extract<Ending, { type: 'error' | 'failed' }>;

export function isTrouble(ending: Ending | undefined): ending is Trouble {
  return ending?.type === 'error' || ending?.type === 'failed';
}

/** Says why it ended. Its children are the ways to go on. */
export function TroubleNotice({
  session,
  trouble,
  noun,
  children,
}: {
  session: PageSession;
  trouble: Trouble;
  noun: 'screen' | 'editor';
  children: Content;
}): Content {
  const [tone, title, words] = explain(trouble, noun);
  const { view } = session.shown.value;
  const cells = view?.cells.filter(({ widget }) => widget.type === 'form') ?? [];
  return (
    <>
      <div role="alert" tabIndex={-1} ref={takeFocus}>
        <Notice tone={tone} title={title} action={<div class="line">{children}</div>}>
          {words}
        </Notice>
      </div>
      {view && session.draft.isChanged && (
        <div class="screen">
          <p>What you entered may not have been saved. Copy what you need before you go on.</p>
          <Grid view={{ ...view, cells }} session={session} />
        </div>
      )}
    </>
  );
}

function takeFocus(element: HTMLElement | null): void {
  if (document.activeElement === document.body) element?.focus();
}

function explain(trouble: Trouble, noun: string): [Tone, string, string] {
  if (trouble.type === 'error') {
    return trouble.fault
      ? ['bad', `The ${noun} stopped because of a problem`, reasonOf(trouble.message)]
      : ['warn', `The ${noun} was closed`, reasonOf(trouble.message)];
  }
  const { error } = trouble;
  const reason = reasonOf(error);
  if (reason.startsWith('Plugin busy')) {
    const words = reason.includes('your screens')
      ? 'You have it open in too many tabs. Close one of them, and start again.'
      : 'Too many people are using it. There will be room as soon as one of them leaves.';
    return ['warn', 'The plugin is busy', words];
  }
  if (hasStatus(error, 403))
    return ['warn', `You may not open this ${noun}`, 'An administrator decides who may use it.'];
  if (hasStatus(error, 0))
    return ['bad', 'The server cannot be reached', 'Your last step may not have been carried out.'];
  return ['bad', `The ${noun} cannot be shown`, reason];
}
