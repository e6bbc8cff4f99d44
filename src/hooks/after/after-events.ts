import type { WriteAction } from '../../protocol/registrations.js';
import type { NewEvent } from '../../storage/outbox-row.js';
import { newUlid } from '../../storage/ulid.js';
import { encodeHookData } from '../hook-data.js';
import type { HookIndex } from '../hook-index.js';

export interface Done {
  readonly table: string;
  readonly action: WriteAction;
  readonly row: object;
  readonly previous?: object;
}

/** What the outbox gets for `after_<action>`: one event for each approved hook, held if that cannot run. */
export function afterEvents(
  index: HookIndex,
  { table, action, row, previous }: Done,
  { newId = newUlid, closedOnly = false }: { newId?: () => string; closedOnly?: boolean } = {},
): NewEvent[] {
  const event = `after_${action}` as const;
  const hooks = [...index.matching(event, table), ...index.absent(event, table)];
  return hooks
    .filter(({ spec }) => spec.failClosed || !closedOnly)
    .map((hook) => {
      const id = newId();
      const data = encodeHookData({
        ...row,
        _table: table,
        _event: event,
        _previous: previous,
        _event_id: id,
      });
      const held = 'why' in hook || hook.breakers.isTripped(hook.spec);
      const state = held ? 'held' : 'waiting';
      const { key, failClosed: closed } = hook.spec;
      return { plugin: hook.plugin, hook: key, event_id: id, data, state, closed };
    });
}
