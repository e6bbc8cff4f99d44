import type { Lease } from '../../pool/lease.js';
import { isPluginFault, type Failure, type HookCall } from '../../protocol/calls.js';
import { now } from '../../protocol/clock.js';
import { cut } from '../../protocol/cut.js';
import type { OutboxEvent } from '../../storage/outbox-row.js';
import { hookName } from '../hook-breakers.js';
import { hookStatus } from '../hook-data.js';
import type { ActiveHook, HookRan } from '../hook-index.js';
import type { Delay } from './delay.js';
import { settlement, type Settlement } from './outbox.js';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;
/** An event whose lane has ended under it this often is set aside, whoever was at fault. */
const MAX_DOUBTS = 10;
/** Of the error that is stored with an event. The log has all of it. */
const MAX_ERROR_CHARS = 1000;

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
  if (failure.kind === 'lost' || (isPluginFault(failure) && failure.blame === 'others')) {
    const doubts = event.doubts + 1;
    if (doubts >= MAX_DOUBTS) return settlement(event, { state: 'failed', doubts, error });
    return settlement(event, { state: 'waiting', dueAt: retryAt(event.doubts), doubts, error });
  }
  if (!isPluginFault(failure))
    return settlement(event, { state: 'waiting', dueAt: retryAt(0), error });

  const attempts = event.attempts + 1;
  if (attempts <= spec.retries)
    return settlement(event, { state: 'waiting', dueAt: retryAt(event.attempts), attempts, error });
  // Only a final failure counts, or a short outage at the far end would trip a hook built to outlast it.
  if (!pool.draining) breakers.settle(spec, 'failure');
  return settlement(event, { state: 'failed', attempts, error });
}

function retryAt(earlierTries: number): number {
  return Date.now() + Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** earlierTries);
}
