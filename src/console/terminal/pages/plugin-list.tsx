import type { ReactNode } from 'react';
import type { Overview, PluginOverview } from '../../../admin/wire.js';
import type { Hint, Size } from '../../../protocol/ui.js';
import type { Span } from '../draw/text.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';
import { ListPanel } from './list-panel.js';
import { breakerOf, stateOf, vmUse } from './plugin-status.js';
import { PluginPage } from './plugin.js';

const HEADERS = ['NAME', 'VERSION', 'STATE', 'BREAKER', 'VMS', 'UI', 'ATTENTION', 'DESCRIPTION'];
const DESCRIPTION_FROM_WIDTH = 110;

export class PluginListPage implements Page {
  readonly title = 'Plugins';
  readonly live = true;
  #overview: Overview | undefined;
  #cursor = 0;

  constructor(private readonly shell: Shell) {}

  async load(): Promise<void> {
    this.#overview = await this.shell.client.overview();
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
        row={(plugin) => row(plugin).slice(0, columns)}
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

function row(plugin: PluginOverview): Span[] {
  return [
    { text: plugin.name },
    { text: plugin.version, faint: true },
    stateOf(plugin),
    breakerOf(plugin),
    vmUse(plugin, false),
    vmUse(plugin, true),
    attention(plugin),
    { text: plugin.description, faint: true },
  ];
}

function attention(plugin: PluginOverview): Span {
  if (plugin.absent_hooks.some(({ refuses }) => refuses))
    return { text: 'refuses content', fg: 'red' };
  if (plugin.failed_reason)
    return { text: plugin.state === 'running' ? 'reload failed' : 'load failed', fg: 'red' };
  if (plugin.tripped_hooks.length > 0) return { text: 'hook tripped', fg: 'red' };
  const pending = plugin.pending_approvals;
  return { text: pending > 0 ? `${pending} to approve` : '', fg: 'yellow' };
}
