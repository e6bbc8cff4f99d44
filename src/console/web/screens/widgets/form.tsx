import { useReducer } from 'preact/hooks';
import type { Entry, FormField } from '../../../../protocol/ui-form.js';
import {
  ask,
  Button,
  Checkbox,
  Field,
  Notice,
  Select,
  type Content,
  type Control,
} from '../../kit/index.js';
import type { Placed } from './place.js';

const DISCARD = {
  title: 'Discard what you entered?',
  body: 'It has not been saved.',
  danger: true,
};

export function FormWidget({ widget: form, session }: Placed<'form'>): Content {
  const { draft } = session;
  const { id } = form;
  const [, redraw] = useReducer<number, undefined>((drawn) => drawn + 1, 0);
  const cancel = (): void => session.send({ type: 'cancel', id });
  const escape = async (event: KeyboardEvent): Promise<void> => {
    if (event.key !== 'Escape' || event.isComposing || form.cancel === '') return;
    // Or the same key would close the question.
    event.preventDefault();
    if (!draft.isChanged || (await ask(DISCARD, 'Discard'))) cancel();
  };
  return (
    <form
      class="inset stack"
      noValidate
      onKeyDown={(event) => void escape(event)}
      // The second half of a double click would submit the next form.
      onClick={(event) =>
        event.detail > 1 && (event.target as Element).matches('button') && event.preventDefault()
      }
      onSubmit={(event) => {
        event.preventDefault();
        if (!session.awaits('submit')) session.send({ type: 'submit', id, values: draft.values() });
      }}
    >
      {form.error && (
        <div role="alert">
          <Notice tone="bad" title={form.error} />
        </div>
      )}
      {form.fields.map((field) => (
        <Labelled
          key={field.name}
          field={field}
          entry={draft.get(field)}
          onChange={(entry) => {
            draft.set(field.name, entry);
            redraw(undefined);
          }}
        />
      ))}
      {!session.shown.value.ending && (
        <div class="line">
          <Button primary label={form.submit} />
          {form.cancel && <Button label={form.cancel} onClick={cancel} />}
        </div>
      )}
    </form>
  );
}

interface Entered<Value> {
  readonly field: FormField;
  readonly entry: Value;
  readonly onChange: (entry: Value) => void;
}

function Labelled({ field, entry, onChange }: Entered<Entry>): Content {
  const about = {
    label: (
      <>
        {field.label}
        {field.required && <span class="small quiet"> (required)</span>}
      </>
    ),
    description: field.help || undefined,
    error: field.error || undefined,
  };
  if (typeof entry === 'boolean')
    return <Checkbox {...about} checked={entry} onChange={onChange} />;
  return (
    <Field {...about}>
      {(control) => <Box control={control} field={field} entry={entry} onChange={onChange} />}
    </Field>
  );
}

function Box({ control, field, entry, onChange }: Entered<string> & { control: Control }): Content {
  const { type, placeholder, options, min } = field;
  if (options) {
    const offered = options.map(({ value, label }) => [value, label] as const);
    const needsBlank = !offered.some(([value]) => value === '') && !(field.required && entry);
    const blank = needsBlank ? [['', placeholder || 'Choose…'] as const] : [];
    return (
      <Select
        control={control}
        options={[...blank, ...offered]}
        value={entry}
        onChange={onChange}
      />
    );
  }
  const shared = {
    ...control,
    dir: 'auto' as const,
    placeholder,
    value: entry,
    onInput: (event: { currentTarget: { value: string } }) => onChange(event.currentTarget.value),
  };
  if (type === 'textarea') return <textarea {...shared} rows={6} />;
  // So that the browser does not hand a plugin the password that it keeps for this site.
  if (type === 'password') return <input {...shared} type="password" autocomplete="new-password" />;
  // A number box would report a mistyped number as empty, and a phone's number pad has no minus.
  const hasPad = type === 'number' && min !== undefined && min >= 0;
  return (
    <input
      {...shared}
      class={type === 'number' ? 'short' : undefined}
      inputMode={hasPad ? 'decimal' : undefined}
      autocomplete="off"
    />
  );
}
