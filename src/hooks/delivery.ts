import type { Lease } from '../pool/plugin-pool.js';
import { isPluginFault } from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import { hookName } from './hook-breakers.js';
import { hookStatus } from './hook-data.js';
import type { ActiveHook, HookRan } from './hook-index.js';
import type { OutboxEvent, Settlement } from './outbox.js';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;

/** Runs one after-hook on a leased VM, and decides what becomes of its event. */
export async function deliver(
  event: OutboxEvent,
  { plugin, spec, breakers, log }: ActiveHook,
  lease: Lease,
  { timeoutMs, ran }: { timeoutMs: number; ran: (hook: HookRan) => void },
): Promise<Settlement> {
  const start = now();
  const outcome = await lease.run(
    { kind: 'hook', hook: spec.key, event: spec.event, data: event.data },
    { timeoutMs },
  );
  const failure = outcome.ok ? undefined : outcome.failure;
  ran({
    plugin,
    event: spec.event,
    table: spec.table,
    status: hookStatus(failure),
    ms: now() - start,
  });
  if (!failure) {
    breakers.settle(spec, 'success');
    return { event };
  }
  log.failure(`hook ${hookName(spec)} (event ${event.event_id})`, failure);
  const error = log.clean(failure.message);
  if (!isPluginFault(failure))
    return { event, state: 'waiting', dueAt: Date.now() + FIRST_RETRY_MS, error };

  const attempts = event.attempts + 1;
  if (attempts <= spec.retries) {
    const dueAt = Date.now() + Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** event.attempts);
    return { event, state: 'waiting', dueAt, attempts, error };
  }
  // Only a final failure counts, or a short outage at the far end would trip a hook built to outlast it.
  breakers.settle(spec, 'failure');
  return { event, state: 'failed', attempts, error };
}
