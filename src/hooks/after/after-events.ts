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
  newId: () => string = newUlid,
): NewEvent[] {
  const event = `after_${action}` as const;
  return [...index.matching(event, table), ...index.absent(event, table)].map((hook) => {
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
    return { plugin: hook.plugin, hook: hook.spec.key, event_id: id, data, state };
  });
}
