import type { ComponentChildren as Content, InputHTMLAttributes } from 'preact';
import { useId } from 'preact/hooks';

interface Labelled {
  readonly label: Content;
  readonly description?: Content;
  readonly error?: string;
}

/** Spread these on a control, to tie it to its label, description and error. */
export interface Control {
  readonly id: string;
  readonly 'aria-describedby'?: string;
  readonly 'aria-invalid'?: true;
}

/** `<Field label="Size">{(control) => <input {...control} />}</Field>` */
export function Field({
  label,
  description,
  error,
  beside,
  children,
}: Labelled & {
  /** The control stands before its label, as a checkbox does. */
  beside?: boolean;
  children: (control: Control) => Content;
}): Content {
  const id = useId();
  const notes = [description && `${id}-about`, error && `${id}-error`].filter(Boolean) as string[];
  return (
    <div class={beside ? 'field beside' : 'field'}>
      <label for={id}>{label}</label>
      {description && (
        <p id={`${id}-about`} class="small quiet lines">
          {description}
        </p>
      )}
      {children({
        id,
        'aria-describedby': notes.join(' ') || undefined,
        'aria-invalid': error ? true : undefined,
      })}
      {error && (
        <p id={`${id}-error`} class="small bad" role="alert">
          {error}
        </p>
      )}
    </div>
  );
}

export function TextField({
  label,
  description,
  error,
  onChange,
  ...input
}: Labelled &
  Pick<
    InputHTMLAttributes<HTMLInputElement>,
    'autocomplete' | 'autofocus' | 'inputMode' | 'maxLength' | 'placeholder' | 'required'
  > & { value: string; onChange: (value: string) => void }): Content {
  return (
    <Field label={label} description={description} error={error}>
      {(control) => (
        <input {...control} {...input} onInput={(event) => onChange(event.currentTarget.value)} />
      )}
    </Field>
  );
}

export function Checkbox({
  checked,
  onChange,
  ...labelled
}: Labelled & { checked: boolean; onChange: (checked: boolean) => void }): Content {
  return (
    <Field {...labelled} beside>
      {(control) => (
        <input
          {...control}
          type="checkbox"
          checked={checked}
          onChange={(event) => onChange(event.currentTarget.checked)}
        />
      )}
    </Field>
  );
}

export function Radios<Value extends string>({
  label,
  options,
  value,
  onChange,
}: {
  label: string;
  options: readonly (readonly [value: Value, label: string, description?: string])[];
  value: Value;
  onChange: (value: Value) => void;
}): Content {
  const name = useId();
  return (
    <fieldset class="stack tight">
      <legend>{label}</legend>
      {options.map(([each, text, description]) => (
        <Field key={each} label={text} description={description} beside>
          {(control) => (
            <input
              {...control}
              type="radio"
              name={name}
              checked={each === value}
              onChange={() => onChange(each)}
            />
          )}
        </Field>
      ))}
    </fieldset>
  );
}

/** Give it a `label` to be heard and not seen, or the `control` of the Field that it is in. */
export function Select<Value extends string>({
  label,
  control,
  options,
  value,
  onChange,
}: {
  label?: string;
  control?: Control;
  options: readonly (readonly [value: Value, text: string])[];
  value: Value;
  onChange: (value: Value) => void;
}): Content {
  return (
    <select
      {...control}
      aria-label={label}
      value={value}
      onChange={(event) => onChange(event.currentTarget.value as Value)}
    >
      {options.map(([each, text]) => (
        <option key={each} value={each}>
          {text}
        </option>
      ))}
    </select>
  );
}
