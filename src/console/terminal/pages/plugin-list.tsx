import type { ReactNode } from 'react';
import type { AttentionItem } from '../../../admin/attention-wire.js';
import type { Overview, PluginOverview } from '../../../admin/wire.js';
import type { Hint, Size } from '../../../protocol/ui.js';
import type { Span } from '../draw/text.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';
import { ListPanel } from './list-panel.js';
import { breakerOf, colourOf, stateOf, uiVmUse, vmUse } from './plugin-status.js';
import { PluginPage } from './plugin.js';

const HEADERS = ['NAME', 'VERSION', 'STATE', 'BREAKER', 'VMS', 'UI', 'ATTENTION', 'DESCRIPTION'];
const DESCRIPTION_FROM_WIDTH = 110;

export class PluginListPage implements Page {
  readonly title = 'Plugins';
  readonly live = true;
  #overview: Overview | undefined;
  #attention: readonly AttentionItem[] = [];
  #cursor = 0;

  constructor(private readonly shell: Shell) {}

  async load(): Promise<void> {
    const { client } = this.shell;
    [this.#overview, { items: this.#attention }] = await Promise.all([
      client.overview(),
      client.attention(),
    ]);
    this.#cursor = moved(this.#cursor, '', this.#overview.plugins.length);
  }

  hints(): Hint[] {
    return hints({ '↑↓': 'move', enter: 'open' });
  }

  draw(size: Size): ReactNode {
    const columns = HEADERS.length - Number(size.width < DESCRIPTION_FROM_WIDTH);
    return (
      <ListPanel
        {...size}
        title="Plugins"
        headers={HEADERS.slice(0, columns)}
        items={this.#overview?.plugins}
        cursor={this.#cursor}
        empty={
          this.#overview?.enabled
            ? 'There are no plugins in plugin_directory.'
            : 'Plugins are off. Set plugin_enabled to true to load them.'
        }
        row={(plugin) => row(plugin, this.#attention).slice(0, columns)}
      />
    );
  }

  async key(key: string): Promise<void> {
    const plugins = this.#overview?.plugins ?? [];
    this.#cursor = moved(this.#cursor, key, plugins.length);
    const chosen = plugins[this.#cursor];
    if (key === 'enter' && chosen) await this.shell.open(new PluginPage(this.shell, chosen));
  }
}

function row(plugin: PluginOverview, items: readonly AttentionItem[]): Span[] {
  return [
    { text: plugin.name },
    { text: plugin.version, faint: true },
    stateOf(plugin),
    breakerOf(plugin),
    vmUse(plugin),
    uiVmUse(plugin),
    attention(items.filter((item) => item.plugin === plugin.name)),
    { text: plugin.description, faint: true },
  ];
}

/** The most pressing one, and how many more there are. */
function attention([first, ...more]: readonly AttentionItem[]): Span {
  if (!first) return { text: '' };
  return { text: first.brief + (more.length > 0 ? ` +${more.length}` : ''), fg: colourOf(first) };
}
