import { AdminClientError } from '../client/admin-client.js';
import {
  isEnd,
  type Hint,
  type Size,
  type UiEnd,
  type UiEvent,
  type UiFrame,
  type UiSubject,
  type View,
} from '../../protocol/ui.js';
import { FormEditor } from './form-editor.js';
import type { Shell } from './page.js';
import { connectUi, type UiConnection } from './ui-connection.js';

const LEAVE: Hint = { key: 'ctrl+c twice', label: 'leave' };

/** How a session ended, or why it never began. */
export type Ending =
  UiEnd | { readonly type: 'interrupted' } | { readonly type: 'busy'; readonly message: string };

/** A screen or interface as the console runs it: keys go in, and it keeps the latest view. */
export class PluginUi {
  view: View | undefined;
  readonly form = new FormEditor();
  readonly #shell: Shell;
  readonly #size: () => Size;
  readonly #onEnd: (ending: Ending) => void | Promise<void>;
  readonly #abort = new AbortController();
  #connection: UiConnection | undefined;
  #sentSize: Size;
  #sending = false;
  #asking = false;

  /** `onEnd` is called once. */
  constructor(shell: Shell, size: () => Size, onEnd: (ending: Ending) => void | Promise<void>) {
    this.#shell = shell;
    this.#size = size;
    this.#sentSize = size();
    this.#onEnd = onEnd;
  }

  hints(): Hint[] {
    return [...this.form.hints(), ...(this.view?.hints ?? []), LEAVE];
  }

  async start(plugin: string, subject: UiSubject): Promise<void> {
    const { server, signal } = this.#shell;
    if (signal.aborted) return;
    signal.addEventListener('abort', () => this.#abort.abort(), { signal: this.#abort.signal });
    await this.#exchange(async () => {
      const request = { ...subject, ...this.#sentSize };
      const connection = await connectUi(server, plugin, request, this.#abort.signal);
      this.#connection = connection;
      // While an event is on its way, its answer brings the end, along with any last toast.
      void connection.ended.then((end) => (this.#sending ? undefined : this.#end(end)));
      return connection.first;
    });
  }

  async key(key: string): Promise<void> {
    const event = this.form.key(key);
    if (event) await this.#send(event);
  }

  async resized(): Promise<void> {
    const size = this.#size();
    const same = size.width === this.#sentSize.width && size.height === this.#sentSize.height;
    if (same || this.#asking) return;
    this.#sentSize = size;
    await this.#send({ type: 'resize', ...size });
  }

  interrupt(): void {
    void this.#end({ type: 'interrupted' });
  }

  async #send(event: UiEvent): Promise<void> {
    const connection = this.#connection;
    if (!connection) return;
    await this.#exchange(
      () =>
        connection.send(event).catch(async (error: unknown) => {
          if (!(error instanceof AdminClientError) || error.status !== 404) throw error;
          return { state: await connection.ended };
        }),
      event,
    );
  }

  async #exchange(request: () => Promise<UiFrame>, event?: UiEvent): Promise<void> {
    this.#sending = true;
    const frame = await request().catch((error: Error) => error);
    this.#sending = false;
    if (this.#abort.signal.aborted) return;
    if (frame instanceof Error) {
      const busy = frame.message.startsWith('Plugin busy');
      return this.#end({ type: busy ? 'busy' : 'error', message: frame.message });
    }
    const { state, toast } = frame;
    if (toast) this.#shell.toast(toast);
    if (isEnd(state)) return this.#end(state);
    this.form.follow(frame, event);
    if (state.type === 'view') this.view = state.view;
    else this.#confirm(state.title, state.message);
    // It may have ended just after this answer left the server.
    const end = await Promise.race([this.#connection?.ended, undefined]);
    if (end) await this.#end(end);
  }

  #confirm(title: string, message: string): void {
    this.#asking = true;
    this.#shell.ask({
      title,
      message,
      verb: 'yes',
      answered: async (accepted) => {
        this.#asking = false;
        await this.#send({ type: 'dialog', accepted });
        await this.resized();
      },
    });
  }

  async #end(ending: Ending): Promise<void> {
    if (this.#abort.signal.aborted) return;
    this.#abort.abort();
    this.#connection = undefined;
    if (this.#asking) this.#shell.ask(undefined);
    await this.#onEnd(ending);
    this.#shell.redraw();
  }
}

/** What to tell the operator of an ending that nobody asked for. */
export function trouble(
  ending: Ending,
  kind: 'screen' | 'editor',
): { title: string; message: string } | undefined {
  if (ending.type === 'error') return { title: `The ${kind} has ended`, message: ending.message };
  if (ending.type !== 'busy') return undefined;
  return {
    title: 'Plugin busy',
    message: `${ending.message.replace(/^Plugin busy: (.)/, (_, first: string) => first.toUpperCase())}. One comes free as soon as someone leaves.`,
  };
}
