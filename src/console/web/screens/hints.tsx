// A screen's keys as buttons.
import { useState } from 'preact/hooks';
import { keyNamed, keysOf } from '../../../protocol/ui-keys.js';
import type { Hint } from '../../../protocol/ui.js';
import { Button, Disclosure, TextField, type Content } from '../kit/index.js';

const CAPS = new Map(
  Object.entries({ up: '↑', down: '↓', left: '←', right: '→', pgup: 'PgUp', pgdown: 'PgDn' }),
);
const COMMON = ['up', 'down', 'left', 'right', 'enter', 'space', 'tab', 'esc', 'backspace'];

/** Only the button sends these. */
const BROWSERS_OWN = /^(ctrl\+|alt\+|f\d)|tab$/;

const REPEATABLE = /^(up|down|left|right|pgup|pgdown|tab|backspace|[-+<>])$/;

type Press = (key: string) => void;

/** With `leads`, Enter is what the view is for, as in a dialog. */
export function Hints({
  hints,
  leads,
  press,
}: {
  hints: readonly Hint[];
  leads: boolean;
  press: Press;
}): Content {
  if (hints.length === 0) return undefined;
  return (
    <div class="hints line" role="group" aria-label="Actions">
      {hints.map((hint) => {
        const keys = keysOf(hint);
        const [key] = keys;
        const label = capitalised(hint.label.trim());
        if (key === undefined)
          return <span class="small quiet">{`${hint.key} ${hint.label}`}</span>;
        if (keys.length > 1 || label === '')
          return <Keys label={label} keys={keys} press={press} />;
        return (
          <button
            key={key}
            class={leads && key === 'enter' ? 'primary' : ''}
            // The second half of a double click would act on the next row.
            onClick={({ detail }) => (detail < 2 || REPEATABLE.test(key)) && press(key)}
          >
            {label}
            {!BROWSERS_OWN.test(key) && <kbd aria-hidden="true">{cap(key)}</kbd>}
          </button>
        );
      })}
    </div>
  );
}

function Keys({ label, keys, press }: { label: string; keys: string[]; press: Press }): Content {
  return (
    <span class="keys line">
      {label && <span class="quiet">{label}</span>}
      {keys.map((key) => (
        <button aria-label={`${label || 'Press'} ${key}`} onClick={() => press(key)}>
          {cap(key)}
        </button>
      ))}
    </span>
  );
}

/** For keys that no hint names, where there is no keyboard or the browser keeps them. */
export function OtherKeys({ press }: { press: Press }): Content {
  const [name, setName] = useState('');
  const [error, setError] = useState<string>();
  const send = (event: Event): void => {
    event.preventDefault();
    const key = keyNamed(name.trim());
    setError(key ? undefined : 'Give one character, or a name such as tab, f2 or ctrl+s.');
    if (key) press(key);
  };
  return (
    <Disclosure summary="Other keys">
      <div class="other-keys stack tight">
        <Keys label="" keys={COMMON} press={press} />
        <form class="line" onSubmit={send}>
          <TextField
            label="Any key"
            placeholder="ctrl+s"
            value={name}
            error={error}
            onChange={setName}
          />
          <Button label="Press it" />
        </form>
      </div>
    </Disclosure>
  );
}

/** The case of a single letter is part of its name. */
function cap(key: string): string {
  return CAPS.get(key) ?? ([...key].length === 1 ? key : capitalised(key));
}

function capitalised(text: string): string {
  return text.replace(/^\p{Ll}/u, (first) => first.toUpperCase());
}
