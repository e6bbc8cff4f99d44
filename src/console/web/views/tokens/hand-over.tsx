// Secrets that are shown once. They live in this dialog alone, and never in storage or the address.
import { useState } from 'preact/hooks';
import type { ConsoleLink } from '../../../../admin/wire.js';
import { Button, Dialog, Field, Moment, type Content } from '../../kit/index.js';

export interface HandOver {
  readonly name: string;
  readonly token?: string;
  readonly link?: ConsoleLink;
}

export function HandOverDialog({
  name,
  token,
  link,
  onClose,
}: HandOver & { onClose: () => void }): Content {
  return (
    <Dialog title={`Send this to ${name}`} onClose={onClose}>
      <p class="notice warn">
        It is shown only now. Whoever has it can act as {name}, so send it privately.
      </p>
      {link && (
        <Secret
          label="Sign-in link"
          value={`${location.origin}${location.pathname}#link=${link.secret}`}
        >
          It works once, until <Moment at={link.expires_at} />, and signs them in for 8 hours.
        </Secret>
      )}
      {token && (
        <Secret label="Token" value={token}>
          It works until you revoke it. They paste it into the sign-in page, and should keep it in a
          password manager.
        </Secret>
      )}
      <div class="line">
        <Button label="Done" primary onClick={onClose} />
      </div>
    </Dialog>
  );
}

function Secret({
  label,
  value,
  children,
}: {
  label: string;
  value: string;
  children: Content;
}): Content {
  const [outcome, setOutcome] = useState('');
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(value);
      setOutcome('Copied.');
    } catch {
      // A page that came without HTTPS has no clipboard.
      setOutcome('This browser does not let the page copy. Select the text and copy it yourself.');
    }
  };
  return (
    <Field label={label} description={children}>
      {(control) => (
        <>
          <div class="line secret">
            <input
              {...control}
              readOnly
              value={value}
              onFocus={(event) => event.currentTarget.select()}
            />
            <Button label="Copy" subject={label.toLowerCase()} onClick={() => void copy()} />
          </div>
          <p class="small quiet" role="status">
            {outcome}
          </p>
        </>
      )}
    </Field>
  );
}
