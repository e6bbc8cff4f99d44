import { AdminClient } from '../client/admin-client.js';
import type { Hint, Size, Toast } from '../../protocol/ui.js';
import { Dialog } from './dialog.js';
import { Frame, pageSize } from './draw/frame.js';
import { renderRows } from './draw/lines.js';
import type { Line } from './draw/text.js';
import { KeyQueue } from './key-queue.js';
import { hints, type Page, type Question, type Server, type Shell } from './page.js';
import { ContentListPage } from './pages/content-list.js';
import { PluginListPage } from './pages/plugin-list.js';
import { ScreenListPage } from './pages/screen-list.js';
import { ScreenPage } from './pages/screen.js';
import type { ScreenPath } from './screen-path.js';
import { colourDepth, Display, usableSize, type Terminal } from './terminal.js';

const POLL_MS = 1000;
const TOAST_MS = 4000;

export interface ConsoleOptions {
  readonly server: Server;
  readonly terminal: Terminal;
  /** The name of whoever the token signs in. */
  readonly user: string;
  /** Opens at once. When it quits, so does the console. */
  readonly screen: ScreenPath | undefined;
}

/** The terminal console. All that it knows and does goes through the server's HTTP APIs. */
export class Console implements Shell {
  readonly server: Server;
  readonly client: AdminClient;
  /** Rejects if a page could not be drawn. The terminal is restored either way. */
  readonly closed: Promise<void>;
  readonly #options: ConsoleOptions;
  readonly #abort = new AbortController();
  readonly #display: Display;
  readonly #keys: KeyQueue;
  readonly #tabs: readonly [Page, Page, Page];
  #tab: Page;
  readonly #opened: Page[] = [];
  #dialog: Dialog | undefined;
  #toast: Toast | undefined;
  #toastTimer: NodeJS.Timeout | undefined;
  #pollTimer: NodeJS.Timeout | undefined;
  #settle: (fault?: Error) => void = () => undefined;

  constructor(options: ConsoleOptions) {
    const { server, terminal, screen } = options;
    this.#options = options;
    this.server = server;
    this.client = new AdminClient(server);
    this.closed = new Promise((resolve, reject) => {
      this.#settle = (fault) => (fault ? reject(fault) : resolve());
    });
    this.#tabs = [new PluginListPage(this), new ScreenListPage(this), new ContentListPage(this)];
    this.#tab = this.#tabs[screen ? 1 : 0];
    this.#display = new Display(terminal.output, () => this.#draw());
    this.#keys = new KeyQueue(terminal.input, {
      key: (key) => this.#attempt(() => this.#key(key)),
      resized: () => this.#attempt(() => this.#page.resized?.()),
      interrupts: (twice) => this.#interrupts(twice),
    });
    terminal.input.on('end', () => this.quit());
    if (screen) this.#opened.push(new ScreenPage(this, screen, () => this.quit()));
    void this.#keys.run(() => this.#load());
    this.#poll();
  }

  get size(): Size {
    return pageSize(usableSize(this.#options.terminal));
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  /** Call it when the terminal's size has changed. */
  resized(): void {
    this.#display.update(true);
    this.#keys.resized();
  }

  open(page: Page): Promise<void> {
    this.#opened.push(page);
    return this.#load();
  }

  back(): void {
    this.#opened.pop();
    void this.#load();
  }

  quit(fault?: Error): void {
    this.#abort.abort();
    clearTimeout(this.#pollTimer);
    clearTimeout(this.#toastTimer);
    this.#display.close();
    this.#settle(fault);
  }

  ask(question: Question | undefined): void {
    this.#dialog = question && new Dialog(question);
    this.redraw();
  }

  toast(toast: Toast | undefined): void {
    this.#toast = toast;
    clearTimeout(this.#toastTimer);
    if (toast) this.#toastTimer = setTimeout(() => this.toast(undefined), TOAST_MS).unref();
    this.redraw();
  }

  redraw(): void {
    this.#display.update();
  }

  get #page(): Page {
    return this.#opened.at(-1) ?? this.#tab;
  }

  async #load(): Promise<void> {
    if (this.signal.aborted) return;
    this.redraw();
    await this.#page
      .load?.()
      .catch(({ message }: Error) => this.toast({ message, level: 'error' }));
    this.redraw();
  }

  #poll(): void {
    if (this.signal.aborted) return;
    this.#pollTimer = setTimeout(() => {
      void (this.#page.live ? this.#load() : Promise.resolve()).then(() => this.#poll());
    }, POLL_MS);
  }

  async #attempt(work: () => void | Promise<void>): Promise<void> {
    if (this.signal.aborted) return;
    try {
      await work();
    } catch (error) {
      this.ask({ title: 'That did not work', message: (error as Error).message });
    }
    this.redraw();
  }

  /** A plugin gets the first ctrl+c. The second always leaves it, even while it loops. */
  #interrupts(twice: boolean): boolean {
    if (this.#page.ownsKeys) {
      if (twice) this.#page.interrupt?.();
      return twice;
    }
    if (!this.#dialog) this.quit();
    return !this.#dialog;
  }

  async #key(key: string): Promise<void> {
    const dialog = this.#dialog;
    if (dialog) {
      const answer = dialog.key(key);
      if (answer === undefined) return;
      this.ask(undefined);
      return dialog.question.answered?.(answer);
    }
    if (this.#page.ownsKeys) return this.#page.key(key);
    if (this.#opened.length > 0)
      return key === 'esc' || key === 'q' ? this.back() : this.#page.key(key);
    if (key === 'q') return this.quit();
    const step = { tab: 1, 'shift+tab': -1 }[key] ?? 0;
    const at = step === 0 ? Number(key) - 1 : (this.#tabs.indexOf(this.#tab) + step + 3) % 3;
    const tab = this.#tabs[at];
    if (!tab) return this.#page.key(key);
    this.#tab = tab;
    return this.#load();
  }

  #heading(): Line {
    if (this.#opened.length === 0) {
      return this.#tabs.map((tab, at) => ({
        text: `  ${at + 1} ${tab.title}`,
        bold: tab === this.#tab,
        faint: tab !== this.#tab,
      }));
    }
    const above = [this.#tab, ...this.#opened.slice(0, -1)].map(({ title }) => `${title} › `);
    return [
      { text: `  ${above.join('')}`, faint: true },
      { text: this.#page.title, bold: true },
    ];
  }

  #hints(): readonly Hint[] {
    if (this.#dialog) return this.#dialog.hints();
    if (this.#page.ownsKeys) return this.#page.hints();
    const own = this.#opened.length > 0 ? { esc: 'back' } : { tab: 'switch', q: 'quit' };
    return [...this.#page.hints(), ...hints(own)];
  }

  #draw(): string[] {
    const { terminal, user } = this.#options;
    const size = usableSize(terminal);
    try {
      const body = (this.#dialog ?? this.#page).draw(this.size);
      const chrome = { user, heading: this.#heading(), toast: this.#toast, hints: this.#hints() };
      const frame = (
        <Frame {...size} {...chrome}>
          {body}
        </Frame>
      );
      return renderRows(frame, size, colourDepth(terminal));
    } catch (error) {
      this.quit(error as Error);
      return [];
    }
  }
}
