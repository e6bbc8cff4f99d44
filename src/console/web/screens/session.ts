import type { Ended, Heartbeat, Opened } from '../../../admin/ui-wire.js';
import {
  isEnd,
  type Surface,
  type UiEnd,
  type UiFrame,
  type UiInput,
  type UiState,
  type UiSubject,
  type View,
} from '../../../protocol/ui.js';
import { AdminClient, pluginPath } from '../../client/admin-client.js';
import { FormDraft } from '../../client/form-draft.js';
import { expire } from '../kit/account.js';
import { session as signIn } from '../kit/api.js';
import { actor, hasStatus, reader, reasonOf, toast, type Tone } from '../kit/index.js';
import { Store } from '../kit/store.js';

/** A page wraps and scrolls, so every plugin is told one roomy size, and has no reason to cut its text. */
const SURFACE: Surface = { width: 100, height: 16, layout: 'page' };
const HEARTBEAT_MS = 5000;
const MAX_WAITING = 4096;
const TONES = new Map<string, Tone>([
  ['success', 'good'],
  ['warn', 'warn'],
  ['warning', 'warn'],
  ['error', 'bad'],
]);

/** How a session ended, or why a request for it failed. */
export type Ending = UiEnd | { readonly type: 'failed'; readonly error: unknown };

export interface Shown {
  readonly label?: string;
  /** It stays behind a dialog, and after the end. */
  readonly view?: View;
  readonly question?: Extract<UiState, { type: 'confirm' }>;
  /** What brought the view about, and whether the plugin failed to follow it. */
  readonly after?: UiInput;
  readonly missed?: boolean;
  readonly ending?: Ending;
}

interface Waiting {
  readonly input: UiInput;
  /** It is dropped if the view has other widgets by its turn. Omitted: it is for whatever comes. */
  readonly shape?: string;
}

/** The VM that was given up last. The next session waits for it, since a user may hold only so many. */
let freeing: Promise<unknown> = Promise.resolve();

/** Equal for two views that have the same widgets in the same cells. */
function shapeOf(view: View | undefined): string {
  return JSON.stringify(
    view?.cells.map(({ widget }) => [widget.type, 'id' in widget && widget.id]),
  );
}

/** One open screen or interface. Inputs go to the server one at a time, in order. */
export class PageSession {
  readonly shown = new Store<Shown>({});
  readonly draft = new FormDraft();
  #path: string | undefined;
  /** The first is on its way. */
  #waiting: Waiting[] = [];
  #active = false;
  #timer: number | undefined;

  get isBusy(): boolean {
    return this.#waiting.length > 0;
  }

  /** Whether an input of this type is still unanswered. */
  awaits(type: UiInput['type']): boolean {
    return this.#waiting.some(({ input }) => input.type === type);
  }

  async open(plugin: string, subject: UiSubject): Promise<void> {
    try {
      await freeing;
      const request = { ...subject, ...SURFACE };
      const opened = await actor().post<Opened>(pluginPath(plugin, 'ui'), request);
      this.#path = `/ui/${opened.session}`;
      if (this.shown.value.ending) return this.#free();
      this.#timer = setInterval(() => void this.#beat(), HEARTBEAT_MS);
      this.#update({ label: opened.label });
      this.#show(opened);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** For what was aimed at the view that is on show. */
  send(input: UiInput): void {
    const last = this.#waiting.length > 1 ? this.#waiting.at(-1)?.input : undefined;
    // Only the latest text of a box matters.
    if (input.type === 'edit' && last?.type === 'edit' && last.cell === input.cell)
      this.#waiting.pop();
    this.#add({ input, shape: shapeOf(this.shown.value.view) });
  }

  /** For a key of the keyboard, which may be typed ahead of the view that it is meant for. */
  type(key: string): void {
    this.#add({ input: { type: 'key', key } });
  }

  answer(accepted: boolean): void {
    if (!this.shown.value.question) return;
    this.#update({ question: undefined });
    this.#add({ input: { type: 'dialog', accepted } });
  }

  /** The user is at work, though the plugin may hear nothing of it. */
  touch(): void {
    this.#active = true;
  }

  close(ending: Ending = { type: 'quit' }): void {
    if (this.shown.value.ending) return;
    this.#free();
    this.#waiting = [];
    this.#update({ ending, question: undefined });
  }

  #add(waiting: Waiting): void {
    const { ending, question } = this.shown.value;
    if (!this.#path || ending || question || this.#waiting.length >= MAX_WAITING) return;
    if (this.#waiting.push(waiting) > 1) return;
    this.#update({});
    void this.#drain();
  }

  async #drain(): Promise<void> {
    for (let next; (next = this.#waiting[0]);) {
      const { input, shape } = next;
      if (shape !== undefined && shape !== shapeOf(this.shown.value.view)) {
        this.#waiting.shift();
        this.#update({});
        continue;
      }
      try {
        const frame = await actor().post<UiFrame>(`${this.#path}/events`, input);
        this.#waiting.shift();
        this.#show(frame, input);
      } catch (error) {
        if (!hasStatus(error, 400)) return this.#fail(error);
        // The plugin heard nothing of it, and is as it was.
        toast(reasonOf(error), 'bad');
        this.#waiting = [];
        this.#update({});
      }
    }
  }

  #show(frame: UiFrame, after?: UiInput): void {
    const { state, toast: said, missed } = frame;
    if (this.shown.value.ending) return;
    if (said?.message) toast(said.message, TONES.get(said.level) ?? 'plain');
    if (isEnd(state)) {
      this.#path = undefined;
      return this.close(state);
    }
    const hadForm = this.draft.form !== undefined;
    this.draft.follow(frame, after);
    // What waits was meant for a row, a text or a view that the user has not got.
    if (state.type === 'confirm' || (this.draft.form && !hadForm)) this.#waiting = [];
    else if (missed && after?.type !== 'focus')
      this.#waiting = this.#waiting.filter(({ input }) => input.type === 'edit');
    this.#update(state.type === 'view' ? { view: state.view, after, missed } : { question: state });
  }

  async #beat(): Promise<void> {
    const heartbeat: Heartbeat = { active: this.#active };
    this.#active = false;
    try {
      const { end } = await reader().post<Partial<Ended>>(`${this.#path}/heartbeat`, heartbeat);
      if (end) this.close(end);
    } catch (error) {
      // An input that is on its way may be what ended it, and then brings the real end.
      if (hasStatus(error, 401, 403, 404) && !this.isBusy) this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    if (this.shown.value.ending) return;
    const isGone = this.#path !== undefined && hasStatus(error, 404);
    this.close(
      isGone
        ? { type: 'error', message: 'the server no longer has it' }
        : { type: 'failed', error },
    );
    if (hasStatus(error, 401)) expire();
  }

  /** The request outlives a tab that is closing. Should it be lost, the server misses the heartbeats. */
  #free(): void {
    clearInterval(this.#timer);
    if (!this.#path) return;
    const client = new AdminClient({
      baseUrl: actor().baseUrl,
      token: signIn.get(),
      timeoutMs: HEARTBEAT_MS,
      fetch: (url, init) => fetch(url, { ...init, keepalive: true }),
    });
    freeing = client.request('DELETE', `/api/v1/admin${this.#path}`).catch(() => undefined);
    this.#path = undefined;
  }

  #update(change: Shown): void {
    this.shown.value = { ...this.shown.value, ...change };
  }
}
