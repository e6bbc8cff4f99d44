import type { ComponentChildren as Content } from 'preact';
import type { Tone } from './layout.js';
import { outages } from './load.js';
import { Store, useStore } from './store.js';

const MESSAGE_MS = 5000;

const message = new Store<{ readonly text: string; readonly tone: Tone } | undefined>(undefined);

/** Says what happened, in place of the last message. Bad news stays until it is dismissed. */
export function toast(text: string, tone: Tone = 'good'): void {
  const shown = (message.value = { text, tone });
  if (tone !== 'bad') setTimeout(() => message.value === shown && dismissToast(), MESSAGE_MS);
}

export function dismissToast(): void {
  message.value = undefined;
}

/** Where toasts appear. The frame has one. */
export function Toasts(): Content {
  const shown = useStore(message);
  const [outage] = useStore(outages).values();
  return (
    <div class="messages" role="status">
      {outage && <p class="notice warn">{outage} What you see may be out of date. Trying again.</p>}
      {shown && (
        <div class={`notice ${shown.tone} line apart`}>
          <p class="lines grow">{shown.text}</p>
          {shown.tone === 'bad' && <button onClick={dismissToast}>Dismiss</button>}
        </div>
      )}
    </div>
  );
}
