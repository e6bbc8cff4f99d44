import type { ReactNode } from 'react';
import type { Hint, Size } from '../../../protocol/ui.js';
import { ScreenTrail } from '../../client/screen-trail.js';
import { Dialog } from '../dialog.js';
import { Lines } from '../draw/lines.js';
import { PluginView } from '../draw/plugin-view.js';
import { hints, type Page, type Shell } from '../page.js';
import { PluginUi, trouble, type Ending } from '../plugin-ui.js';
import type { ScreenPath } from '../screen-path.js';

const OPENING = { text: ' Opening…', faint: true };

/** A plugin's screen, and those it navigates to. Only the one in view holds a VM. */
export class ScreenPage implements Page {
  readonly #shell: Shell;
  readonly #leave: () => void;
  readonly #trail: ScreenTrail;
  #ui: PluginUi | undefined;
  #notice: Dialog | undefined;

  constructor(shell: Shell, path: ScreenPath, leave = (): void => shell.back()) {
    this.#shell = shell;
    this.#trail = new ScreenTrail(path);
    this.#leave = leave;
  }

  get title(): string {
    const { plugin, screen } = this.#trail.current;
    return `${plugin}/${screen}`;
  }

  get ownsKeys(): boolean {
    return this.#ui !== undefined;
  }

  load(): Promise<void> {
    const { plugin, ...subject } = this.#trail.current;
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
    if (view) return <PluginView view={view} form={this.#ui?.form} {...size} />;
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
    if (ending.type === 'interrupted') return this.#leave();
    const problem = trouble(ending, 'screen');
    if (problem) this.#notice = new Dialog(problem);
    if (ending.type === 'busy' || ending.type === 'error') return;
    const next = this.#trail.follow(ending, wasShown);
    if (next === 'circle')
      return this.#ended({ type: 'error', message: 'screens navigate in a circle' }, wasShown);
    return next === 'open' ? this.load() : this.#leave();
  }
}
