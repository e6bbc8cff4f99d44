import { mayOpen, takeSession, uiTarget } from '../../lifecycle/plugin/ui-target.js';
import type { UiSession } from '../../pool/ui-session.js';
import type { TestActions, UiReport } from '../../protocol/testing.js';
import { inside, type UiEvent, type UiFrame, type View } from '../../protocol/ui.js';
import { FormDraft } from '../../console/client/form-draft.js';
import { fit } from '../../console/terminal/draw/text.js';
import { widgetLines } from '../../console/terminal/draw/widgets.js';
import type { Rig } from '../rig.js';

interface Driven {
  readonly session: UiSession;
  readonly draft: FormDraft;
  state: UiReport['state'] | 'error';
}

/** A test's sessions end when its rig's plugin stops. */
const driven = new WeakMap<Rig, Driven[]>();

export async function openUi(
  rig: Rig,
  { subject, size, user }: TestActions['openUi'][0],
): Promise<TestActions['openUi'][1]> {
  const target = uiTarget(rig.plugin, subject, user);
  if (!mayOpen(rig.plugin, 'screen' in subject ? subject.screen : undefined, user))
    throw new Error(
      `the role "${user.role}" may not open it; only a screen can admit one, by its roles in plugin_info`,
    );
  const session = takeSession(rig.plugin, target);
  if (!session) throw new Error('Plugin busy: quit a screen first (plugin_max_ui_vms)');
  const all = driven.get(rig) ?? [];
  const ui: Driven = { session, draft: new FormDraft(), state: 'view' };
  driven.set(rig, all);
  return { id: all.push(ui), ...report(ui, await session.open(target, size)) };
}

export async function sendUi(rig: Rig, { id, event }: TestActions['sendUi'][0]): Promise<UiReport> {
  const ui = driven.get(rig)?.[id - 1];
  if (!ui) throw new Error('ui must come from test.screen or test.interface');
  const wanted = event.type === 'dialog' ? 'confirm' : 'view';
  if (ui.state !== wanted) throw new Error(`its state is "${ui.state}", and must be "${wanted}"`);
  if (event.type !== 'submit') return report(ui, await ui.session.send(event), event);
  const values = { ...ui.draft.values(), ...event.values };
  for (const [name, value] of Object.entries(event.values))
    ui.draft.set(name, typeof value === 'number' ? String(value) : value);
  return report(ui, await ui.session.send({ ...event, values }), event);
}

function report(ui: Driven, frame: UiFrame, event?: UiEvent): UiReport {
  const { state, toast } = frame;
  ui.draft.follow(frame, event);
  ui.state = state.type;
  if (state.type === 'error') throw new Error(state.message);
  const base = { state: state.type, text: '', cells: {}, toast: toast?.message };
  switch (state.type) {
    case 'view':
      return { ...base, ...viewText(state.view, ui.draft), form: formReport(ui.draft) };
    case 'confirm':
      return { ...base, text: `${state.title}\n${state.message}` };
    case 'commit':
      return { ...base, value: state.value };
    case 'navigate':
      return {
        ...base,
        target: { plugin: state.plugin, screen: state.screen, params: state.params },
      };
    default:
      return base;
  }
}

function formReport(draft: FormDraft): UiReport['form'] {
  const { form } = draft;
  if (!form) return undefined;
  const wrong = form.fields.filter(({ error }) => error !== '');
  return {
    id: form.id,
    values: draft.values(),
    errors: Object.fromEntries(wrong.map(({ name, error }) => [name, error])),
    error: form.error || undefined,
  };
}

function viewText(
  { framed, cells, hints }: View,
  draft: FormDraft,
): Pick<UiReport, 'text' | 'cells'> {
  const titled = cells.map((cell) => {
    const room = framed ? inside(cell) : cell;
    const lines = widgetLines(cell.widget, room, { draft, focus: -1, caret: 0 })
      .slice(0, room.height)
      .map((line) => fit(line, room.width).reduce((text, span) => text + span.text, ''));
    return [cell.title, lines.map((line) => line.trimEnd()).join('\n')] as const;
  });
  const keys = hints.map(({ key, label }) => `${key} ${label}`).join('  ');
  return {
    text: [...titled.flat(), keys].filter((part) => part !== '').join('\n'),
    cells: Object.fromEntries(titled),
  };
}
