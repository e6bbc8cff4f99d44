import type { HookEvent } from '../protocol/registrations.js';

/** Where writes and reads wait for the plugins that hook them. */
export interface HookGate {
  /** Undefined unless a plugin that may have an approved hook on one of `events` is loading. */
  hooks(events: readonly HookEvent[], table: string): Promise<void> | undefined;
  /** Whether `hooks` could wait, or reject. */
  expects(events: readonly HookEvent[], table: string): boolean;
  /** Keeps plugins from stopping for a migration until the result is called. */
  enter(): () => void;
}

/** Runs `work` once the hooks on `events` are there. */
export async function throughGate<T>(
  gate: HookGate,
  events: readonly HookEvent[],
  table: string,
  work: () => Promise<T>,
): Promise<T> {
  const loading = gate.hooks(events, table);
  if (loading) await loading;
  const leave = gate.enter();
  try {
    return await work();
  } finally {
    leave();
  }
}
