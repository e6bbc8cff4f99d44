import type { ComponentChildren as Content } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Store, useStore } from './store.js';

/**
 * A modal dialog, open for as long as it is drawn. `onClose` is called for Escape. Focus goes to
 * the control with `autofocus`, or else the first, and afterwards back to where it was.
 */
export function Dialog({
  title,
  onClose,
  children,
}: {
  title: Content;
  onClose: () => void;
  children: Content;
}): Content {
  const id = useId();
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={element}
      aria-labelledby={id}
      onClose={({ currentTarget }) => currentTarget.isConnected && onClose()}
    >
      <div class="stack">
        <h2 id={id}>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}

export interface Question {
  readonly title: string;
  readonly body: Content;
  /** What is lost cannot be had back. */
  readonly danger?: boolean;
}

interface Asked extends Question {
  readonly yes: string;
  answer(yes: boolean): void;
}

const asked = new Store<Asked | undefined>(undefined);

/** Resolves to whether the user pressed the button that is labelled `yes`. No refresh changes the question. */
export function ask(question: Question, yes: string): Promise<boolean> {
  withdrawQuestion();
  return new Promise((resolve) => {
    const answer = (given: boolean): void => {
      asked.value = undefined;
      resolve(given);
    };
    asked.value = { ...question, yes, answer };
  });
}

export function withdrawQuestion(): void {
  asked.value?.answer(false);
}

/** Where questions appear. The frame has one. */
export function Questions(): Content {
  const question = useStore(asked);
  if (!question) return undefined;
  const { title, body, danger, yes, answer } = question;
  return (
    <Dialog title={title} onClose={() => answer(false)}>
      {body}
      <div class="line">
        <button class={danger ? 'danger' : 'primary'} onClick={() => answer(true)}>
          {yes}
        </button>
        <button autofocus onClick={() => answer(false)}>
          Cancel
        </button>
      </div>
    </Dialog>
  );
}
