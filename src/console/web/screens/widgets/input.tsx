import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Content } from '../../kit/index.js';
import type { Placed } from './place.js';

const MAX_CHARACTERS = 10_240;

/**
 * The browser edits the text, so that pasting, composing and the caret work as they do anywhere.
 * The server is sent the result, and the box takes the plugin's own text once that has caught up.
 */
export function InputWidget({ widget, session, cell, title }: Placed<'input'>): Content {
  const box = useRef<HTMLInputElement>(null);
  const composing = useRef(false);
  useLayoutEffect(() => {
    const { current: input } = box;
    if (!input || composing.current || session.awaits('edit')) return;
    if (input.value !== widget.value) input.value = widget.value;
  });
  const edit = (): void => {
    // Some keyboards send an emoji in two halves.
    const value = box.current?.value.replace(/\p{Surrogate}/gu, '') ?? '';
    session.send({ type: 'edit', cell, value });
  };
  return (
    <div class="inset field">
      <input
        ref={box}
        dir="auto"
        autocomplete="off"
        autocapitalize="off"
        aria-label={title || widget.placeholder || widget.id || 'Text'}
        placeholder={widget.placeholder}
        maxLength={Math.min(widget.limit ?? Infinity, MAX_CHARACTERS)}
        onFocus={() => widget.focused || session.send({ type: 'focus', cell })}
        onInput={(event) => {
          composing.current = event.isComposing;
          edit();
        }}
        onCompositionEnd={() => {
          composing.current = false;
          edit();
        }}
      />
    </div>
  );
}
