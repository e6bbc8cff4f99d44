// Changing something: the question before, the wait, and the message after.
import type { ComponentChildren as Content } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { AdminClientError } from '../../client/admin-client.js';
import { expire } from './account.js';
import { hasStatus, reasonOf } from './api.js';
import { ask, type Question } from './dialog.js';
import { refresh } from './load.js';
import { dismissToast, toast } from './toast.js';

export interface Action<Input extends unknown[] = []> {
  /** Does nothing while the action is busy. */
  readonly run: (...input: Input) => void;
  readonly busy: boolean;
  /** Why the last run failed, as a sentence. */
  readonly error?: string;
  /** What was thrown, for `hasStatus`. */
  readonly cause?: unknown;
  /** Forgets the failure. */
  readonly reset: () => void;
  /** What the server found wrong with each value, by name. */
  readonly fields?: Readonly<Record<string, string>>;
}

/**
 * `perform` resolves to what happened, in words, for a toast. The page is refreshed however it
 * ends. A failure is in `error`, to be shown beside the form, and is also given to `onError`.
 * If the form has gone by then, the failure is a toast.
 */
export function useAction<Input extends unknown[] = []>(
  perform: (...input: Input) => Promise<string | undefined>,
  onError?: (reason: string) => void,
): Action<Input> {
  const [state, setState] = useState<Omit<Action, 'run' | 'reset'>>({ busy: false });
  const running = useRef(false);
  const gone = useRef(false);
  useLayoutEffect(() => () => void (gone.current = true), []);
  const run = async (...input: Input): Promise<void> => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    dismissToast();
    try {
      const done = await perform(...input).finally(refresh);
      setState({ busy: false });
      if (done) toast(done);
    } catch (error) {
      if (hasStatus(error, 401)) expire();
      const fields = error instanceof AdminClientError ? error.fields : undefined;
      setState({ busy: false, error: reasonOf(error), cause: error, fields });
      if (gone.current) toast(reasonOf(error), 'bad');
      else onError?.(reasonOf(error));
    }
    running.current = false;
    requestAnimationFrame(rescueFocus);
  };
  const reset = (): void => setState({ busy: running.current });
  return { ...state, reset, run: (...input) => void run(...input) };
}

/** The button that had the focus may have gone with what it acted on. */
function rescueFocus(): void {
  if (document.activeElement === document.body)
    document.querySelector('main')?.focus({ preventScroll: true });
}

interface ButtonProps {
  readonly label: string;
  /** What it acts on, for someone who hears the button without its row. */
  readonly subject?: string;
  readonly primary?: boolean;
  readonly danger?: boolean;
}

/** Without `onClick` it submits its form. */
export function Button({
  label,
  subject,
  primary,
  danger,
  busy,
  onClick,
}: ButtonProps & { busy?: boolean; onClick?: () => void }): Content {
  return (
    <button
      type={onClick ? 'button' : 'submit'}
      class={danger ? 'danger' : primary ? 'primary' : undefined}
      aria-label={subject && `${label} ${subject}`}
      // Not `disabled`, which would drop the focus.
      aria-disabled={busy || undefined}
      // The second half of a double click could land on the opposite action.
      onClick={({ detail }) => busy || detail > 1 || onClick?.()}
    >
      {label}
    </button>
  );
}

/** A button that runs an action, and says in a toast how it went. */
export function ActionButton({
  question,
  run,
  ...button
}: ButtonProps & {
  /** Asked first. What then runs is the `run` of the moment when it was asked. */
  question?: Question;
  /** Resolves to what happened, in words. */
  run: () => Promise<string | undefined>;
}): Content {
  const { label, subject } = button;
  const action = useAction(run, (reason) =>
    toast(`${subject ? `${label} ${subject}` : label} failed. ${reason}`, 'bad'),
  );
  const press = async (): Promise<void> => {
    if (!question || (await ask(question, label))) action.run();
  };
  return <Button {...button} busy={action.busy} onClick={() => void press()} />;
}
