import type { NewEvent } from '../../storage/outbox-row.js';
import { newUlid } from '../../storage/ulid.js';
import { takingPart, type Round } from '../change.js';
import type { HookIndex } from '../hook-index.js';

/** An approved after-hook that is to hear of a write. It is stored in a host's table of events. */
export interface Listener extends Pick<NewEvent, 'plugin' | 'hook' | 'event_id' | 'closed'> {
  readonly event: string;
}

export function listenersOf(
  index: HookIndex,
  table: string,
  rounds: readonly Round[],
  newId: () => string = newUlid,
): Listener[] {
  return rounds.flatMap((round) => {
    const event = `after_${round.action}` as const;
    const hooks = [...index.matching(event, table), ...index.absent(event, table)];
    return takingPart(hooks, round).map(({ plugin, spec }) => ({
      plugin,
      hook: spec.key,
      event,
      event_id: newId(),
      closed: spec.failClosed,
    }));
  });
}

/** What the outbox gets: an event for each listener, held if it cannot run. `data` is a JSON object. */
export function afterEvents(
  index: HookIndex,
  listeners: readonly Listener[],
  data: string,
): NewEvent[] {
  return listeners.map(({ plugin, hook, event, event_id, closed }) => {
    const active = index.find(plugin, hook);
    const state = active && !active.breakers.isTripped(active.spec) ? 'waiting' : 'held';
    const own = JSON.stringify({ _event: event, _event_id: event_id });
    return { plugin, hook, event_id, closed, state, data: `${data.slice(0, -1)},${own.slice(1)}` };
  });
}
