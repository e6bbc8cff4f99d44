// What retrying and discarding have in common, for events and for tasks.
import { AdminError } from './admin-error.js';
import type { AdminRequest } from './endpoint.js';

/** Which of a plugin's events or tasks a request is for. */
export interface Selection {
  readonly plugin: string;
  readonly noun: 'event' | 'task';
  /** Their state, in a word. */
  readonly kind: string;
  /** Omitted: all of that kind. */
  readonly id: string | undefined;
}

/** Audits that `count` of them were changed. Throws a 404 if one was named, and it was not there. */
export function accountFor(
  { plugin, noun, kind, id }: Selection,
  count: number,
  audit: AdminRequest['audit'],
): void {
  if (id !== undefined && count === 0)
    throw new AdminError(404, `plugin "${plugin}" has no ${kind} ${noun} ${id}`);
  audit(id ?? `all ${kind} ${noun}s (${count})`);
}
