// One row of content. A field that `plugin_fields` names opens in its plugin's interface.
import { useLayoutEffect, useState } from 'preact/hooks';
import type { EditableRow, FieldInfo, UiCatalog } from '../../../admin/ui-wire.js';
import type { UiEnd } from '../../../protocol/ui.js';
import type { ScreenPath } from '../../client/screen-trail.js';
import {
  actor,
  ask,
  Button,
  Card,
  hasStatus,
  Heading,
  Loaded,
  NOTHING,
  reader,
  reasonOf,
  Row,
  Rows,
  toast,
  useAction,
  useLoad,
  useTitle,
  type Content,
} from '../kit/index.js';
import { isTrouble, TroubleNotice } from './endings.js';
import { LiveView } from './live-view.js';
import { Screen } from './screen.js';
import { useSession } from './use-session.js';

const LABELS = {
  title: 'Title',
  slug: 'Slug',
  status: 'Status',
  author_id: 'Author',
  body: 'Body',
};
const FIELDS = Object.keys(LABELS) as (keyof typeof LABELS)[];
const SHOWN_CHARACTERS = 2000;
const CONFLICT = 'Someone else changed this row while you were editing it.';

interface Editing {
  readonly field: keyof typeof LABELS;
  readonly editor: FieldInfo;
  readonly value: string;
  /** Of the row as it was when the editor opened. */
  readonly revision: number;
}

export function ContentItem({ id }: { id: string }): Content {
  const path = `/ui/content/${encodeURIComponent(id)}`;
  const load = useLoad(
    () => Promise.all([reader().get<EditableRow>(path), reader().get<UiCatalog>('/ui')]),
    [path],
    { live: false },
  );
  const [editing, setEditing] = useState<Editing>();
  const [screen, setScreen] = useState<ScreenPath>();
  const edit = useAction(
    async (field: Editing['field'], editor: FieldInfo, value?: string) => {
      const [row] = await Promise.all([reader().get<EditableRow>(path), load.reload()]);
      setEditing({ field, editor, value: value ?? row[field], revision: row.revision });
      return undefined;
    },
    (reason) => toast(reason, 'bad'),
  );

  /** A refused value is not lost: it can go back into the editor. */
  async function save({ field, editor, revision }: Editing, value: string): Promise<void> {
    try {
      await actor().request('PUT', `/api/v1/admin${path}`, { field, value, revision });
      await load.reload();
      toast(`${LABELS[field]} is saved.`);
    } catch (error) {
      await load.reload();
      const body = <p class="lines">{hasStatus(error, 409) ? CONFLICT : reasonOf(error)}</p>;
      if (await ask({ title: 'Not saved', body }, 'Edit again')) edit.run(field, editor, value);
    }
  }

  function ended(was: Editing, end: UiEnd): void {
    setEditing(undefined);
    if (end.type === 'commit') void save(was, end.value);
    if (end.type === 'navigate')
      setScreen({ plugin: end.plugin, screen: end.screen, params: end.params });
  }

  if (screen) return <Screen start={screen} onLeave={() => setScreen(undefined)} />;
  return (
    <Loaded from={load} page>
      {([row, { fields }]) => (
        <Fields
          row={row}
          editors={fields}
          editing={editing}
          onEdit={(field, editor) => edit.run(field, editor)}
        >
          {editing && (
            <Editor key={editing.field} {...editing} onEnd={(end) => ended(editing, end)} />
          )}
        </Fields>
      )}
    </Loaded>
  );
}

/** Its child is the open editor. */
function Fields({
  row,
  editors,
  editing,
  onEdit,
  children,
}: {
  row: EditableRow;
  editors: readonly FieldInfo[];
  editing: Editing | undefined;
  onEdit: (field: Editing['field'], editor: FieldInfo) => void;
  children: Content;
}): Content {
  const title = row.title.trim() || 'Untitled';
  useTitle(title);
  // When an editor closes, the focus goes back to the button that opened it.
  useLayoutEffect(
    () => () => {
      const opener = `[data-field="${editing?.field}"] button`;
      queueMicrotask(() => document.querySelector<HTMLElement>(opener)?.focus());
    },
    [editing],
  );
  if (editing?.editor.mode === 'overlay') {
    return (
      <>
        <Heading
          level="h1"
          title={title}
          note={`${LABELS[editing.field]}, in ${editing.editor.label}`}
        />
        {children}
      </>
    );
  }
  const note =
    editors.length === 0 && 'No field has an editor. plugin_fields in the config gives it one.';
  return (
    <>
      <Heading level="h1" title={title} note={note}>
        <a href="#/content">All content</a>
      </Heading>
      <Card>
        <Rows>
          {FIELDS.map((field) => {
            const editor = editors.find((each) => each.field === field);
            const text = row[field];
            const opener = editor && !editing && (
              <span data-field={field}>
                <Button
                  label="Edit"
                  subject={LABELS[field]}
                  onClick={() => onEdit(field, editor)}
                />
              </span>
            );
            return (
              <Row key={field} aside={opener}>
                <p class="small quiet">{LABELS[field]}</p>
                {editing?.field === field ? (
                  children
                ) : (
                  <p class="written">
                    <bdi>{text.slice(0, SHOWN_CHARACTERS) || NOTHING}</bdi>
                    {text.length > SHOWN_CHARACTERS && '…'}
                  </p>
                )}
              </Row>
            );
          })}
        </Rows>
      </Card>
    </>
  );
}

function Editor({ editor, value, onEnd }: Editing & { onEnd: (end: UiEnd) => void }): Content {
  const [attempt, setAttempt] = useState(0);
  const subject = { interface: editor.interface, value, config: editor.config };
  const session = useSession(editor.plugin, subject, attempt, onEnd);
  const { ending } = session.shown.value;
  const close = <Button label="Close the editor" onClick={() => onEnd({ type: 'cancel' })} />;
  if (!isTrouble(ending)) return <LiveView key={attempt} session={session} exit={close} />;
  return (
    <TroubleNotice session={session} trouble={ending} noun="editor">
      <Button label="Start again" onClick={() => setAttempt(attempt + 1)} />
      {close}
    </TroubleNotice>
  );
}
