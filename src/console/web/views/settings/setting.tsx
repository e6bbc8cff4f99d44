import { useLayoutEffect, useState } from 'preact/hooks';
import type { Setting } from '../../../../admin/settings-wire.js';
import { Badge, Button, Field, Select, type Content, type Control } from '../../kit/index.js';

/** What has been typed. Null clears the saved value, and undefined leaves it as it is. */
export type Draft = string | null | undefined;

interface Props {
  readonly setting: Setting;
  readonly draft: Draft;
  readonly onChange: (draft: Draft) => void;
}

const HINTS: Readonly<Record<string, string>> = {
  number: 'A number, such as 2.5.',
  integer: 'A whole number.',
  table: 'A list or a set of values, in JSON, such as ["one", "two"].',
};

export function SettingField({
  error,
  marksUpcoming,
  ...props
}: Props & { error: string | undefined; marksUpcoming: boolean }): Content {
  const { setting, draft, onChange } = props;
  const { name, type, required, secret, source, stored, upcoming } = setting;
  const editable = source !== 'config' && type !== null;
  const words = name.replace(/[_.-]+/g, ' ').trim();
  const label = (
    <span class="line" title={name}>
      {words.charAt(0).toUpperCase() + words.slice(1)}{' '}
      {required && setting.default === null && editable && (
        <Badge tone={stored ? 'plain' : 'warn'}>Required</Badge>
      )}{' '}
      {upcoming && marksUpcoming && <Badge tone="plain">For the new version</Badge>}
    </span>
  );
  return (
    <Field
      label={label}
      description={[setting.description, notes(setting, draft)].filter(Boolean).join('\n')}
      error={error}
    >
      {(control) => (
        <div class="line entry">
          {editable ? (
            <Entry control={control} {...props} />
          ) : (
            <output {...control}>
              <pre>{secret ? 'A secret' : shown(setting.value)}</pre>
            </output>
          )}
          {stored && (secret || !editable) && (
            <Button
              label={draft === null ? 'Keep' : 'Clear'}
              subject={words}
              onClick={() => onChange(draft === null ? undefined : null)}
            />
          )}
        </div>
      )}
    </Field>
  );
}

function notes({ type, secret, source, stored, default: fallback }: Setting, draft: Draft): string {
  if (draft === null && (secret || source === 'config' || type === null))
    return 'The saved value will be cleared when you save.';
  if (source === 'config')
    return "This is fixed in the server's configuration, and can only be changed there.";
  if (type === null) return 'The plugin no longer uses this, so you can clear it.';
  return [
    HINTS[type],
    secret &&
      (stored
        ? 'A secret is saved, and is never shown. Type a new one to replace it.'
        : 'This is a secret. Once saved, it is never shown again.'),
    fallback !== null &&
      fallback !== '' &&
      type !== 'boolean' &&
      `Left empty, it is: ${shown(fallback)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

function shown(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Only what an administrator has saved is put in a control, where characters are not spelt out. */
function savedText({ source, secret, value }: Setting): string {
  if (source !== 'stored' || secret) return '';
  return typeof value === 'string' ? value : JSON.stringify(value, undefined, 2);
}

function Entry({ setting, draft, onChange, control }: Props & { control: Control }): Content {
  const { type, secret, stored, default: fallback } = setting;
  const saved = savedText(setting);
  const text = draft === undefined ? saved : (draft ?? '');
  const change = (typed: string): void =>
    onChange(typed === saved ? undefined : typed === '' ? null : typed);
  const [pastedLines, setPastedLines] = useState(false);
  useLayoutEffect(
    () => void (pastedLines && document.getElementById(control.id)?.focus()),
    [pastedLines],
  );

  if (type === 'boolean') {
    const unset =
      secret && stored
        ? 'As saved'
        : fallback === null
          ? 'Not set'
          : `Default (${shown(fallback).toLowerCase()})`;
    return (
      <Select
        control={control}
        value={text}
        onChange={change}
        options={[
          ['', unset],
          ['true', 'Yes'],
          ['false', 'No'],
        ]}
      />
    );
  }
  const shared = {
    ...control,
    value: text,
    spellcheck: false,
    placeholder: secret && stored && draft !== null ? '••••••••' : undefined,
  };
  if (type === 'table' || pastedLines || saved.includes('\n'))
    return (
      <textarea
        {...shared}
        rows={4}
        autocomplete="off"
        onInput={({ currentTarget }) => change(currentTarget.value)}
      />
    );
  // A one-line control would drop the line breaks of a key or a list without a word.
  const onPaste = (event: ClipboardEvent): void => {
    const pasted = event.clipboardData?.getData('text') ?? '';
    if (type !== 'string' || !pasted.trim().includes('\n')) return;
    event.preventDefault();
    const { selectionStart: from, selectionEnd: to } = event.currentTarget as HTMLInputElement;
    change(text.slice(0, from ?? 0) + pasted.replaceAll('\r\n', '\n') + text.slice(to ?? 0));
    setPastedLines(true);
  };
  const onInput = (event: Event): void => change((event.currentTarget as HTMLInputElement).value);
  const line = { ...shared, onInput, onPaste };
  // `new-password` keeps the browser from filling in the user's own.
  return secret ? (
    <input {...line} type="password" autocomplete="new-password" />
  ) : (
    <input {...line} type="text" autocomplete="off" />
  );
}
