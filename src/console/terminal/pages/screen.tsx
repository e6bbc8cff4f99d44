import type { ReactNode } from 'react';
import type { Hint, Size } from '../../../protocol/ui.js';
import { Dialog } from '../dialog.js';
import { Lines } from '../draw/lines.js';
import { PluginView } from '../draw/plugin-view.js';
import { hints, type Page, type Shell } from '../page.js';
import { PluginUi, trouble, type Ending } from '../plugin-ui.js';
import type { ScreenPath } from '../screen-path.js';

const OPENING = { text: ' Opening…', faint: true };
const MAX_HISTORY = 50;
/** Screens in a row that navigate on without showing anything. */
const MAX_REDIRECTS = 10;

/** A plugin's screen, and those it navigates to. Only the one in view holds a VM. */
export class ScreenPage implements Page {
  readonly #shell: Shell;
  readonly #leave: () => void;
  #path: ScreenPath;
  /** Quitting a screen opens the last of these afresh. */
  #history: ScreenPath[] = [];
  #redirects = 0;
  #ui: PluginUi | undefined;
  #notice: Dialog | undefined;

  constructor(shell: Shell, path: ScreenPath, leave = (): void => shell.back()) {
    this.#shell = shell;
    this.#path = path;
    this.#leave = leave;
  }

  get title(): string {
    return `${this.#path.plugin}/${this.#path.screen}`;
  }

  get ownsKeys(): boolean {
    return this.#ui !== undefined;
  }

  load(): Promise<void> {
    const { plugin, ...subject } = this.#path;
    const ui: PluginUi = new PluginUi(
      this.#shell,
      () => this.#shell.size,
      (ending) => this.#ended(ending, ui.view !== undefined),
    );
    this.#ui = ui;
    this.#notice = undefined;
    return ui.start(plugin, subject);
  }

  hints(): Hint[] {
    return this.#ui?.hints() ?? hints({ enter: 'try again' });
  }

  draw(size: Size): ReactNode {
    const view = this.#ui?.view;
    if (view) return <PluginView view={view} {...size} />;
    return this.#notice?.draw(size) ?? <Lines {...size} lines={[[], [OPENING]]} />;
  }

  async key(key: string): Promise<void> {
    if (this.#ui) await this.#ui.key(key);
    else if (key === 'enter') await this.load();
  }

  async resized(): Promise<void> {
    await this.#ui?.resized();
  }

  interrupt(): void {
    this.#ui?.interrupt();
  }

  async #ended(ending: Ending, wasShown: boolean): Promise<void> {
    this.#ui = undefined;
    this.#redirects = ending.type === 'navigate' && !wasShown ? this.#redirects + 1 : 0;
    if (this.#redirects > MAX_REDIRECTS)
      return this.#ended({ type: 'error', message: 'screens navigate in a circle' }, wasShown);
    const problem = trouble(ending, this.#path.plugin, 'screen');
    if (problem) return void (this.#notice = new Dialog(problem));
    const next = ending.type === 'navigate' ? this.#visit(ending, wasShown) : this.#history.pop();
    if (!next || ending.type === 'interrupted') return this.#leave();
    this.#path = next;
    return this.load();
  }

  /** Navigating to a screen that led here goes back to it. */
  #visit({ plugin, screen, params }: ScreenPath, remember: boolean): ScreenPath {
    const trail = remember ? [...this.#history, this.#path] : this.#history;
    const seen = trail.findIndex((path) => path.plugin === plugin && path.screen === screen);
    this.#history = seen < 0 ? trail.slice(-MAX_HISTORY) : trail.slice(0, seen);
    return { plugin, screen, params };
  }
}
