// An open session on the page: its view, its buttons, its questions, the keyboard and the focus.
import { useLayoutEffect, useRef } from 'preact/hooks';
import { keysOf } from '../../../protocol/ui-keys.js';
import { formOf, type View } from '../../../protocol/ui.js';
import { Dialog, type Content } from '../kit/index.js';
import { useStore } from '../kit/store.js';
import { Grid } from './grid.js';
import { Hints, OtherKeys } from './hints.js';
import { isTakenBy, keyName, SCROLLING } from './keys.js';
import type { PageSession, Shown } from './session.js';

const MISSED: Readonly<Record<string, string>> = {
  point: 'The plugin did not go to that row. Try its buttons or keys.',
  edit: 'The plugin did not take all of that text.',
};

/** `exit` is a way out that does not depend on the plugin. */
export function LiveView({ session, exit }: { session: PageSession; exit?: Content }): Content {
  const { view, label, question, after, missed } = useStore(session.shown);
  const root = useRef<HTMLDivElement>(null);
  const lastFocused = useRef<HTMLElement>(null);
  const settle = (): void => void (view && root.current && focusIn(root.current, view));
  const answered = after?.type === 'submit' || after?.type === 'dialog' ? after : undefined;
  useLayoutEffect(() => {
    const { activeElement: focused, body } = document;
    const isOurs = focused === body || focused?.matches('main') || root.current?.contains(focused);
    // After a gesture the focus is where the user has put it, or has since gone on.
    const isTheirs = focused !== body && after !== undefined && 'cell' in after;
    if (isOurs && !isTheirs) settle();
  }, [view?.cells.map(({ widget }) => widget.type).join(), view && markedCell(view), answered]);
  // A list that has lost its last row takes the focus with it.
  useLayoutEffect(
    () => void (after && document.activeElement === document.body && settle()),
    [view],
  );
  if (!view && !question)
    return (
      <p class="empty quiet late" role="status">
        Opening…
      </p>
    );

  const hasRows = view?.cells.some(({ widget }) => 'cursor' in widget) ?? false;
  const onKeyDown = (event: KeyboardEvent): void => {
    const key = keyName(event);
    const isAhead = session.awaits('key');
    if (!key || isTakenBy(event.target as Element, key, isAhead)) return;
    const isHinted = view?.hints.some((hint) => keysOf(hint).includes(key));
    if (hasRows || isHinted || isAhead || !SCROLLING.includes(key)) event.preventDefault();
    // A key that is held down stops when it is let go.
    if (!event.repeat || !session.isBusy) session.type(key);
  };
  const press = (key: string): void => session.send({ type: 'key', key });
  const hints = <Hints hints={view?.hints ?? []} leads={!hasRows} press={press} />;
  return (
    <div
      class="screen"
      ref={root}
      data-busy={session.isBusy || undefined}
      onKeyDown={onKeyDown}
      onInput={() => session.touch()}
      onClick={({ target, detail }) => {
        session.touch();
        // Or the next Enter would press that button again, and not reach the plugin.
        if (detail === 0 || !(target as Element).closest('.hints button')) return;
        if (lastFocused.current?.isConnected) lastFocused.current.focus({ preventScroll: true });
        else settle();
      }}
    >
      {hasRows && hints}
      {view && (
        <div
          class="view"
          role="group"
          aria-label={label}
          tabIndex={0}
          onFocusIn={({ target }) => (lastFocused.current = target as HTMLElement)}
        >
          <Grid view={view} session={session} />
        </div>
      )}
      {!hasRows && hints}
      <div class="small" role="status">
        {missed && MISSED[after?.type ?? '']}
      </div>
      <div class="last line apart">
        {view && !(formOf(view) && view.cells.length === 1) && <OtherKeys press={press} />}
        {exit}
      </div>
      {question && <Question {...question} answer={(yes) => session.answer(yes)} />}
    </div>
  );
}

function Question({
  title,
  message,
  answer,
}: NonNullable<Shown['question']> & { answer: (yes: boolean) => void }): Content {
  const onKeyDown = (event: KeyboardEvent): void => {
    const key = keyName(event);
    if (key !== 'y' && key !== 'n') return;
    event.preventDefault();
    answer(key === 'y');
  };
  return (
    <div class="asking" onKeyDown={onKeyDown}>
      <Dialog title={title.trim() || 'Are you sure?'} onClose={() => answer(false)}>
        <p class="written">{message}</p>
        <div class="line">
          <button class="primary" onClick={() => answer(true)}>
            Yes
          </button>
          <button autofocus onClick={() => answer(false)}>
            No
          </button>
        </div>
      </Dialog>
    </div>
  );
}

/** The cell that the plugin marks as taking keys, or -1. */
function markedCell({ cells }: View): number {
  return cells.findIndex(({ widget }) => 'focused' in widget && widget.focused);
}

/** Puts the focus where the next key is most likely meant to go. */
function focusIn(root: HTMLElement, view: View): void {
  const places = [
    '.view [aria-invalid]',
    '.view form :is(input, textarea, select, button)',
    `[data-cell="${markedCell(view)}"] :is(input, [tabindex])`,
    '.choices > :focus',
    '.choices > *',
    '.view',
  ];
  const target = places.map((place) => root.querySelector<HTMLElement>(place)).find(Boolean);
  target?.focus({ preventScroll: !target.matches('input, textarea, select') });
}
