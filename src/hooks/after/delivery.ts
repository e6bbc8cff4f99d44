import type { Lease } from '../../pool/lease.js';
import { MAX_ERROR_CHARS, verdictOn } from '../../pool/background/retries.js';
import type { Failure, HookCall } from '../../protocol/calls.js';
import { now } from '../../protocol/clock.js';
import { cut } from '../../protocol/cut.js';
import type { OutboxEvent } from '../../storage/outbox-row.js';
import { hookName } from '../hook-breakers.js';
import { hookStatus } from '../hook-data.js';
import type { ActiveHook, HookRan } from '../hook-index.js';
import type { Delay } from '../../pool/background/delay.js';
import { settlement, type Settlement } from './outbox.js';

export interface Delivery {
  readonly event: OutboxEvent;
  readonly hook: ActiveHook;
}

/**
 * Runs after-hooks one after the other on a leased VM, for as long as each is over at once.
 * Resolves to a settlement to come for each that began: always the first, and never one out of turn.
 */
export async function deliver(
  series: readonly Delivery[],
  lease: Lease,
  { timeoutMs, delay, ran }: { timeoutMs: number; delay: Delay; ran: (hook: HookRan) => void },
): Promise<Promise<Settlement>[]> {
  const start = now();
  const calls = series.map(({ event, hook: { spec } }): HookCall => ({
    kind: 'hook',
    hook: spec.key,
    event: spec.event,
    data: event.data,
  }));
  const begun = await lease.runSeries(calls, { timeoutMs, patience: delay });
  // Those before the last shared one round trip.
  const shareMs = (now() - start) / begun.length;
  return begun.map(async (running, position) => {
    const outcome = await running;
    const failure = outcome.ok ? undefined : outcome.failure;
    const delivery = series[position] as Delivery;
    if (failure && delay.interrupted) return settlement(delivery.event, { state: 'waiting' });
    const { plugin, spec } = delivery.hook;
    ran({
      plugin,
      event: spec.event,
      table: spec.table,
      status: hookStatus(failure),
      ms: now() - start - delay.waitedMs - shareMs * (begun.length - 1),
    });
    return settle(delivery, failure);
  });
}

function settle(
  { event, hook: { spec, pool, breakers, log } }: Delivery,
  failure: Failure | undefined,
): Settlement {
  if (!failure) {
    breakers.settle(spec, 'success');
    return settlement(event);
  }
  log.failure(`hook ${hookName(spec)} (event ${event.event_id})`, failure);
  const error = cut(log.clean(failure.message), MAX_ERROR_CHARS);
  const { attempts, doubts, retryInMs } = verdictOn(event, failure, spec.retries);
  if (retryInMs !== undefined)
    return settlement(event, {
      state: 'waiting',
      dueAt: Date.now() + retryInMs,
      attempts,
      doubts,
      error,
    });
  // Only a final failure counts, or a short outage at the far end would trip a hook built to outlast it.
  if (attempts > event.attempts && !pool.draining) breakers.settle(spec, 'failure');
  return settlement(event, { state: 'failed', attempts, doubts, error });
}
