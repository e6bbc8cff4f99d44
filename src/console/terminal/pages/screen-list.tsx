import type { ReactNode } from 'react';
import type { ScreenInfo, UiCatalog } from '../../../admin/ui-wire.js';
import type { Hint, Size } from '../../../protocol/ui.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';
import { ListPanel } from './list-panel.js';
import { ScreenPage } from './screen.js';

export class ScreenListPage implements Page {
  readonly title = 'Screens';
  readonly live = true;
  #screens: readonly ScreenInfo[] | undefined;
  #cursor = 0;

  constructor(private readonly shell: Shell) {}

  async load(): Promise<void> {
    this.#screens = (await this.shell.client.get<UiCatalog>('/ui')).screens;
    this.#cursor = moved(this.#cursor, '', this.#screens.length);
  }

  hints(): Hint[] {
    return hints({ '↑↓': 'move', enter: 'open' });
  }

  draw(size: Size): ReactNode {
    return (
      <ListPanel
        {...size}
        title="Screens"
        headers={['SCREEN', 'PATH']}
        items={this.#screens}
        cursor={this.#cursor}
        empty="No running plugin has a screen."
        row={({ plugin, name, label, icon = '' }) => [
          // An icon may also be the name of one in a web font.
          { text: /^[\w-]*$/.test(icon) ? label : `${icon} ${label}` },
          { text: `${plugin}/${name}`, faint: true },
        ]}
      />
    );
  }

  async key(key: string): Promise<void> {
    this.#cursor = moved(this.#cursor, key, this.#screens?.length ?? 0);
    const chosen = this.#screens?.[this.#cursor];
    if (key === 'enter' && chosen)
      await this.shell.open(
        new ScreenPage(this.shell, { plugin: chosen.plugin, screen: chosen.name }),
      );
  }
}
