import { EMPTY_FIELDS, withFields } from '../../cms/content-row.js';
import { CONTENT_TABLE } from '../../cms/content.js';
import { afterEvents, listenersOf } from '../../hooks/after/after-events.js';
import { HookError } from '../../hooks/hook-error.js';
import type { ReadData } from '../../hooks/read-hooks.js';
import type { Change } from '../../hooks/change.js';
import { encodeHookData, writeData } from '../../hooks/hook-data.js';
import type { User } from '../../protocol/calls.js';
import type { WriteAction } from '../../protocol/registrations.js';
import type { TestActions } from '../../protocol/testing.js';
import type { Rig } from '../rig.js';

type Data = Record<string, unknown>;

/** Resolves to the values that `test.fire_hook` returns. */
export async function fireHook(
  rig: Rig,
  { event, table, data, state }: TestActions['fireHook'][0],
): Promise<unknown[]> {
  const { hooks, reads, writes } = rig.runtime;
  const read: ReadData = {
    slug: '',
    headers: {},
    query: {},
    client_ip: '127.0.0.1',
    ...data,
  };
  try {
    if (event === 'after_read') {
      const left = { state, paths: new Map([[rig.plugin.name, state?.path]]) };
      const { headers, content } = await reads.after(table, read, left, data);
      const edits = hooks.matching(event, table).some(({ spec }) => spec.writes.length > 0);
      return edits ? [headers, null, content] : [headers];
    }
    if (event === 'before_read') {
      const { answer, headers, state: left } = await reads.before(table, read);
      return [answer && { ...answer, headers, body: answer.json }, left ?? {}];
    }
    const { _previous: previous, _event_id: eventId, _user: user, _locale: locale, ...row } = data;
    const change: Change<Data> = {
      table,
      action: event.replace(/^\w+_/, '') as WriteAction,
      row,
      previous: previous as Data | undefined,
      user: user as User | undefined,
      locale: locale as string | undefined,
      check: table === CONTENT_TABLE ? (edited) => withFields(EMPTY_FIELDS, edited) : undefined,
    };
    if (event.startsWith('before_'))
      return [null, await writes.beforeRound(change, change, change)];
    return [null, await deliverNow(rig, change, eventId)];
  } catch (error) {
    if (!(error instanceof HookError)) throw error;
    const text = hostText(error);
    if (event === 'before_read') return [null, null, text];
    return event === 'after_read' ? [null, text] : [text, null, error.toJSON().error];
  }
}

/** It starts with all that ModulaCMS says, which is what tests written for it look for. */
function hostText({ plugin, message }: HookError): string {
  const blocked = `operation blocked by plugin "${plugin}"`;
  return message.startsWith(blocked) ? message : `${blocked}: ${message}`;
}

/** Goes through the outbox, without the pauses between retries. Resolves to a final failure. */
async function deliverNow(
  { runtime: { db, hooks, tables, outbox, dispatcher }, plugin }: Rig,
  change: Change<Data>,
  eventId: unknown,
): Promise<string | undefined> {
  const newId = typeof eventId === 'string' ? () => eventId : undefined;
  const listeners = listenersOf(hooks, change.table, [change], newId);
  const events = afterEvents(hooks, listeners, encodeHookData(writeData(tables, change, change)));
  await db.transaction((tx) => outbox.add(tx, events));
  do {
    dispatcher.wake(plugin.name);
    await dispatcher.drained();
  } while ((await db.execute("UPDATE modula_outbox SET due_at = 1 WHERE state = 'waiting'")) > 0);
  const left = await db.query<{ error: string | null }>(
    'DELETE FROM modula_outbox RETURNING error',
  );
  outbox.room.forget(plugin.name);
  return left.flatMap(({ error }) => error ?? []).join('\n') || undefined;
}
