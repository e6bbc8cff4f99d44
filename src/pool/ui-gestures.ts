// A plugin knows only keys. To follow a click or a text box, the host presses the keys that a person
// would, looks at each view that comes back, and stops as soon as one does not have its effect.
import { keysOf } from '../protocol/ui-keys.js';
import {
  PAGE_ROWS,
  type Toast,
  type UiFrame,
  type UiGesture,
  type View,
  type Widget,
} from '../protocol/ui.js';

const MAX_KEYS = 25_000;
const MAX_MS = 10_000;
/** A plugin that erases bytes shows no change until most of a character has gone. */
const MAX_CHARACTER_BYTES = 4;

/** Back, and on. */
type Pair = readonly [string, string];
const ARROWS: Pair = ['up', 'down'];
const PAGES: Pair = ['pgup', 'pgdown'];
/** These may mean anything, so they are pressed only where a hint offers both. */
const IF_HINTED: readonly Pair[] = [
  ['k', 'j'],
  ['left', 'right'],
];

type Press = (key: string) => Promise<UiFrame>;

/** Thrown to end a gesture: the plugin shows something else, or the limits are reached. */
class Stop extends Error {}

export async function perform(gesture: UiGesture, view: View, press: Press): Promise<UiFrame> {
  const hand = new Hand(view, gesture.cell, press);
  const attempt =
    gesture.type === 'point'
      ? point(hand, gesture.row)
      : gesture.type === 'edit'
        ? edit(hand, gesture.value)
        : focus(hand);
  const followed = await attempt.catch((error: unknown) => {
    if (error instanceof Stop) return false;
    throw error;
  });
  return { state: hand.state, toast: hand.toast, missed: !followed || undefined };
}

/** Presses keys for one gesture, for as long as the view has the same widgets. */
class Hand {
  state: UiFrame['state'];
  toast: Toast | undefined;
  readonly #until = performance.now() + MAX_MS;
  #pressed = 0;

  constructor(
    public view: View,
    readonly cell: number,
    private readonly send: Press,
  ) {
    this.state = { type: 'view', view };
  }

  get widget(): Widget | undefined {
    return this.view.cells[this.cell]?.widget;
  }

  /** The cell that is marked as taking keys, or -1. */
  get focused(): number {
    return this.view.cells.findIndex(({ widget }) => 'focused' in widget && widget.focused);
  }

  hints(key: string): boolean {
    return this.view.hints.some((hint) => keysOf(hint).includes(key));
  }

  async press(key: string): Promise<void> {
    if (++this.#pressed > MAX_KEYS || performance.now() > this.#until) throw new Stop();
    const before = this.widget;
    const { state, toast } = await this.send(key);
    this.state = state;
    this.toast = toast ?? this.toast;
    if (state.type !== 'view') throw new Stop();
    this.view = state.view;
    if (identity(this.widget) !== identity(before)) throw new Stop();
  }
}

function identity(widget: Widget | undefined): string | undefined {
  return widget?.type === 'input' ? `input ${widget.id}` : widget?.type;
}

/** Moves the mark of focus to the cell. A view without such a mark has nothing to move. */
async function focus(hand: Hand): Promise<boolean> {
  for (const key of ['tab', 'down', 'up']) {
    const seen = new Set([-1, hand.cell]);
    // On a select, the arrows would change the choice.
    const mayPress = (): boolean =>
      key === 'tab' || hand.view.cells[hand.focused]?.widget.type === 'input';
    while (!seen.has(hand.focused) && mayPress()) {
      seen.add(hand.focused);
      await hand.press(key);
    }
  }
  return hand.focused === hand.cell || hand.focused < 0;
}

function cursorOf(widget: Widget | undefined): number {
  if (widget && 'cursor' in widget) return widget.cursor;
  throw new Stop();
}

async function point(hand: Hand, row: number): Promise<boolean> {
  if (hand.widget?.type === 'select' && !(await focus(hand))) return false;
  const panes = hand.view.cells.filter(({ widget }) => 'cursor' in widget).length;
  for (let pane = 1; ; pane++) {
    if (cursorOf(hand.widget) === row) return true;
    const hinted = IF_HINTED.filter(
      (pair) =>
        pair.every((key) => hand.hints(key)) &&
        (pair[0] !== 'left' || hand.widget?.type === 'select'),
    );
    for (const pair of [ARROWS, ...hinted]) {
      if (await step(hand, row, pair)) return walk(hand, row, pair);
    }
    if (panes < 2 || pane > panes || !hand.hints('tab')) return false;
    await hand.press('tab');
  }
}

/** Whether the cursor came closer. If the key moved another cell's cursor instead, that is undone. */
async function step(hand: Hand, row: number, [back, on]: Pair): Promise<boolean> {
  const cursors = (): string =>
    hand.view.cells.map(({ widget }) => ('cursor' in widget ? widget.cursor : '')).join();
  const [from, before] = [cursorOf(hand.widget), cursors()];
  await hand.press(row > from ? on : back);
  const to = cursorOf(hand.widget);
  if (Math.abs(row - to) < Math.abs(row - from)) return true;
  if (cursors() !== before) await hand.press(row > from ? back : on);
  return false;
}

async function walk(hand: Hand, row: number, pair: Pair): Promise<boolean> {
  const distance = (): number => Math.abs(row - cursorOf(hand.widget));
  while (distance() > PAGE_ROWS) {
    const before = JSON.stringify(hand.widget);
    if (await step(hand, row, PAGES)) continue;
    // To some plugins these keys mean another set of rows, in which `row` is not the one meant.
    if (JSON.stringify(hand.widget) !== before) return false;
    break;
  }
  while (distance() > 0) if (!(await step(hand, row, pair))) return false;
  return true;
}

/** An input has its cursor at the end, so this erases back to the change and types the rest. */
async function edit(hand: Hand, wanted: string): Promise<boolean> {
  const shown = (): string => {
    if (hand.widget?.type === 'input') return hand.widget.value;
    throw new Stop();
  };
  if (shown() === wanted) return true;
  if (!(await focus(hand))) return false;
  // By length, since a plugin may mask its text or draw a cursor after it.
  const kept = sharedStart(shown(), wanted);
  for (let idle = 0; shown().length > kept.length;) {
    const before = shown();
    await hand.press('backspace');
    idle = shown() === before ? idle + 1 : 0;
    if (idle >= MAX_CHARACTER_BYTES || shown().length > before.length + 1) return false;
  }
  let followed = true;
  for (const char of wanted
    .slice(wanted.startsWith(shown()) ? shown().length : kept.length)
    .replace(/\p{Cc}/gu, ' ')) {
    const key = char === ' ' ? 'space' : char;
    const before = shown();
    // With no mark of focus, the plugin may be taking letters as commands.
    const isSure = hand.focused === hand.cell;
    if (!isSure && (hand.focused >= 0 || hand.hints(key))) return false;
    await hand.press(key);
    if (shown() !== before) continue;
    if (!isSure) return false;
    followed = false;
  }
  return followed;
}

function sharedStart(one: string, other: string): string {
  const [ours, theirs] = [[...one], [...other]];
  const end = ours.findIndex((char, at) => char !== theirs[at]);
  return end < 0 ? one : ours.slice(0, end).join('');
}
