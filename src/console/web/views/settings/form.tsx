import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Setting, SettingsResult } from '../../../../admin/settings-wire.js';
import {
  actor,
  Button,
  Card,
  Empty,
  Heading,
  Loaded,
  Notice,
  plural,
  reader,
  sentence,
  useAction,
  useLoad,
  type Content,
} from '../../kit/index.js';
import type { TabProps } from '../plugin/tab.js';
import { SettingField, type Draft } from './setting.js';

/** More than these would push the rest of a review out of sight. */
const MOST_UNFOLDED = 4;

export function SettingsTab({ plugin: { name, checksum, staged } }: TabProps): Content {
  return (
    <SettingsForm
      name={name}
      revision={`${checksum} ${staged}`}
      note="Saving restarts the plugin with the new values."
      marksUpcoming
    >
      <Card>
        <Empty title="No settings">This plugin has nothing to set up.</Empty>
      </Card>
    </SettingsForm>
  );
}

/** A plugin's settings, as its manifest declares them. Its children are shown when there are none. */
export function SettingsForm({
  name,
  note,
  revision,
  marksUpcoming,
  folds,
  failure,
  onUnsaved,
  onSaved,
  children,
}: {
  name: string;
  note: string;
  /** Changes when other settings may be declared. */
  revision?: string;
  marksUpcoming: boolean;
  /** A long form starts closed, unless a setting is new or wrong. */
  folds?: boolean;
  /** Why the version under review does not work with the saved values. */
  failure?: string;
  onUnsaved?: (unsaved: boolean) => void;
  /** Resolves to whether the plugin works with what was saved. */
  onSaved?: () => Promise<boolean>;
  children?: Content;
}): Content {
  const load = useLoad(() => reader().settings(name), [name, revision], { live: false });
  const [drafts, setDrafts] = useState<ReadonlyMap<string, Draft>>(new Map());
  const [result, setResult] = useState<SettingsResult>();
  const [tried, setTried] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  const changes = [...drafts].filter(([, draft]) => draft !== undefined);
  const unsaved = changes.length > 0;

  const save = useAction(async () => {
    setTried(true);
    if (!unsaved) return undefined;
    const saved = await actor().changeSettings(name, { values: Object.fromEntries(changes) });
    const [, works] = await Promise.all([load.reload(), onSaved?.()]);
    // What was typed while this was on its way is still to be saved.
    setDrafts((now) => new Map([...now].filter(([key, draft]) => draft !== drafts.get(key))));
    setResult(saved);
    if (saved.failed_reason !== undefined || works === false) return undefined;
    const pending = saved.awaiting_approval.length;
    return `The settings are saved.${pending > 0 ? ` ${name} is waiting for ${plural(pending, 'approval')}.` : ''}`;
  });
  useLayoutEffect(() => onUnsaved?.(unsaved), [unsaved]);
  useLayoutEffect(() => {
    if (!unsaved) return undefined;
    const ask = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, [unsaved]);
  useLayoutEffect(() => {
    if (tried && !save.busy) form.current?.querySelector<HTMLElement>('[aria-invalid]')?.focus();
  }, [save.busy, tried]);

  const errorOf = ({ name: key, problem, source, type }: Setting): string | undefined => {
    // An empty field is no mistake until the user has tried to save.
    const standing = drafts.get(key) === undefined && type !== null && (tried || source !== 'none');
    const wrong =
      new Map(Object.entries(save.fields ?? {})).get(key) ?? (standing ? problem : undefined);
    return wrong && `This ${wrong}.`;
  };
  const undo = (): void => {
    setDrafts(new Map());
    save.reset();
  };

  return (
    <Loaded from={load}>
      {({ settings }) =>
        settings.length === 0 ? (
          children
        ) : (
          <form
            ref={form}
            class="card"
            onSubmit={(event) => {
              event.preventDefault();
              save.run();
            }}
          >
            <Heading title="Settings" note={note} />
            <Fold
              count={settings.length}
              startsClosed={
                folds === true &&
                settings.length > MOST_UNFOLDED &&
                !settings.some(({ problem, upcoming }) => problem ?? (upcoming && marksUpcoming))
              }
            >
              <div class="padded stack settings">
                {settings
                  .toSorted((a, b) => Number(b.required) - Number(a.required))
                  .map((setting) => (
                    <SettingField
                      key={setting.name}
                      setting={setting}
                      marksUpcoming={marksUpcoming}
                      error={errorOf(setting)}
                      draft={drafts.get(setting.name)}
                      onChange={(draft) =>
                        setDrafts((now) => new Map(now).set(setting.name, draft))
                      }
                    />
                  ))}
                {save.error && (
                  <p class="notice bad lines" role="alert">
                    {save.fields ? 'Nothing was saved. Correct what is marked above.' : save.error}
                  </p>
                )}
                {result && <Aftermath {...result} failure={result.failed_reason ?? failure} />}
              </div>
              <footer class="line">
                <Button label="Save settings" primary={unsaved} busy={save.busy} />
                {unsaved && <Button label="Undo changes" onClick={undo} />}
              </footer>
            </Fold>
          </form>
        )
      }
    </Loaded>
  );
}

function Fold({
  count,
  startsClosed,
  children,
}: {
  count: number;
  startsClosed: boolean;
  children: Content;
}): Content {
  // Decided once, so that the form does not close on whoever has just filled it in.
  const [folded] = useState(startsClosed);
  if (!folded) return children;
  return (
    <details class="fold">
      <summary>Show its {count} settings. None of them has to be filled in now.</summary>
      {children}
    </details>
  );
}

function Aftermath({ failure, notes }: SettingsResult & { failure: string | undefined }): Content {
  return (
    <>
      {failure && (
        <div role="alert" ref={reveal}>
          <Notice tone="warn" title="They are saved, but the plugin does not start with them">
            <pre>{failure}</pre>
          </Notice>
        </div>
      )}
      {notes.length > 0 && (
        <Notice tone="warn" title="Pass this on to whoever runs the server">
          {notes.map(sentence).join('\n')}
        </Notice>
      )}
    </>
  );
}

/** Enter saves from any field, and that may be far from the foot of the form. */
function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest' });
}
