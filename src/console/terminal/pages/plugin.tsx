import { Box } from 'ink';
import type { ReactNode } from 'react';
import type { AttentionItem } from '../../../admin/attention-wire.js';
import type { PluginInfo, Review, ReviewedPermission } from '../../../admin/wire.js';
import { isInForce } from '../../client/in-force.js';
import type { Hint, Size } from '../../../protocol/ui.js';
import { Panel } from '../draw/panel.js';
import type { Span } from '../draw/text.js';
import { moved } from '../keys.js';
import { hints, type Page, type Shell } from '../page.js';
import { ListPanel } from './list-panel.js';
import { LogPage } from './log.js';
import { summaryLines } from './plugin-summary.js';

const SIDE_BY_SIDE_FROM_WIDTH = 140;
const LEAST_LIST_HEIGHT = 4;
const DONE = { reload: 'reloaded', enable: 'enabled', disable: 'disabled' } as const;
const STATE_COLOURS = { approved: 'green', auto: 'green', pending: 'yellow', revoked: 'red' };

/** One plugin: its state, what it asks for, and its log. */
export class PluginPage implements Page {
  readonly title: string;
  readonly live = true;
  readonly #shell: Shell;
  readonly #log: LogPage;
  #info: PluginInfo;
  #review: Review | undefined;
  #attention: readonly AttentionItem[] = [];
  #cursor = 0;

  constructor(shell: Shell, info: PluginInfo) {
    this.title = info.name;
    this.#shell = shell;
    this.#info = info;
    this.#log = new LogPage(shell, info.name);
  }

  async load(): Promise<void> {
    const { client } = this.#shell;
    [this.#info, this.#review, { items: this.#attention }] = await Promise.all([
      client.info(this.title),
      client.review(this.title),
      client.attention(),
      this.#log.load(),
    ]);
    this.#cursor = moved(this.#cursor, '', this.#review.permissions.length);
  }

  hints(): Hint[] {
    const [chosen] = this.#chosen();
    const stopped = this.#info.state === 'stopped';
    return hints({
      '↑↓': chosen && 'move',
      a: chosen && !isInForce(chosen) && 'approve',
      x: chosen && isInForce(chosen) && 'revoke',
      A: this.#waiting().length > 0 && 'all',
      r: !stopped && 'reload',
      e: 'enable',
      d: !stopped && 'disable',
      l: 'log',
    });
  }

  draw({ width, height }: Size): ReactNode {
    const summary = summaryLines(this.#info, this.#review, this.#attention, width - 4);
    const top = Math.min(summary.length + 2, height - LEAST_LIST_HEIGHT);
    const rest = height - top;
    const permissions = this.#review?.permissions;
    const beside = width >= SIDE_BY_SIDE_FROM_WIDTH;
    const wanted = Math.max(LEAST_LIST_HEIGHT, (permissions?.length ?? 0) + 3);
    const stacked = rest < 10 ? rest : Math.min(wanted, Math.ceil(rest * 0.6));
    const list = beside
      ? { width: Math.ceil(width * 0.6), height: rest }
      : { width, height: stacked };
    const log = beside
      ? { width: width - list.width, height: rest }
      : { width, height: rest - stacked };
    return (
      <Box flexDirection="column">
        <Panel title={`${this.title} ${this.#info.version}`.trim()} width={width} height={top}>
          {() => summary}
        </Panel>
        <Box flexDirection={beside ? 'row' : 'column'}>
          <ListPanel
            {...list}
            title="Review"
            headers={['STATE', 'KIND', 'ITEM', 'WHAT IT ALLOWS']}
            items={permissions}
            cursor={this.#cursor}
            empty={
              this.#review?.checksum
                ? 'It asks for nothing that needs approval.'
                : 'There is nothing to review until it loads.'
            }
            row={permissionRow}
          />
          {log.height > 0 && this.#log.drawLatest(log)}
        </Box>
      </Box>
    );
  }

  key(key: string): void | Promise<void> {
    this.#cursor = moved(this.#cursor, key, this.#review?.permissions.length ?? 0);
    switch (key) {
      case 'a':
        return this.#decide('approve', this.#chosen());
      case 'A':
        return this.#decide('approve', this.#waiting());
      case 'x':
        return this.#decide('revoke', this.#chosen());
      case 'r':
        return this.#act('reload');
      case 'e':
        return this.#act('enable');
      case 'd':
        return this.#shell.ask({
          title: `Disable ${this.title}?`,
          message: 'Its routes, hooks and screens stop until it is enabled again. Its data stays.',
          verb: 'disable',
          answered: (accepted) => (accepted ? this.#act('disable') : undefined),
        });
      case 'l':
        return this.#shell.open(this.#log);
    }
  }

  #chosen(): ReviewedPermission[] {
    return this.#review?.permissions.slice(this.#cursor, this.#cursor + 1) ?? [];
  }

  #waiting(): ReviewedPermission[] {
    return this.#review?.permissions.filter((permission) => !isInForce(permission)) ?? [];
  }

  /** The checksum is that of the review on screen, so files that load meanwhile are not approved unseen. */
  #decide(verb: 'approve' | 'revoke', chosen: readonly ReviewedPermission[]): void {
    if (chosen.length === 0) return;
    const checksum = this.#review?.checksum;
    const permissions = chosen.map(({ kind, item }) => ({ kind, item }));
    this.#shell.ask({
      title: `${verb === 'approve' ? 'Approve' : 'Revoke'} for ${this.title}?`,
      message: chosen.map((one) => `${one.kind} ${one.item}\n  ${one.description}`).join('\n'),
      verb,
      answered: async (accepted) => {
        if (!accepted) return;
        await this.#shell.client.decide(this.title, verb, { permissions, checksum });
        await this.#done(
          `${verb}d ${chosen.length === 1 ? chosen[0]?.item : `${chosen.length} items`}`,
        );
      },
    });
  }

  async #act(action: keyof typeof DONE): Promise<void> {
    this.#shell.toast({ message: `${this.title}: working…`, level: 'info' });
    await this.#shell.client.act(this.title, action);
    await this.#done(DONE[action]);
  }

  async #done(what: string): Promise<void> {
    await this.load();
    this.#shell.toast({ message: `${this.title}: ${what}`, level: 'success' });
  }
}

function permissionRow({
  state,
  kind,
  item,
  description,
  sensitive,
  warning,
}: ReviewedPermission): Span[] {
  return [
    { text: state, fg: STATE_COLOURS[state] },
    { text: kind, faint: true },
    { text: item },
    ...(warning ? [{ text: `${warning} `, fg: 'red' }] : []),
    sensitive ? { text: `! ${description}`, fg: 'yellow' } : { text: description, faint: true },
  ];
}
