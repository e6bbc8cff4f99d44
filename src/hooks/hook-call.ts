// How a hook of a chain gets a VM, and is waited for within the chain's time.
import type { Lease } from '../pool/lease.js';
import { within } from '../pool/within.js';
import type { Failure, HookCall, HookResult, Outcome } from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import { isRead } from '../protocol/registrations.js';
import type { ChainClock } from './chain-clock.js';
import type { ActiveHook } from './hook-index.js';

/** Lets the answer come of a hook whose own time ends with the chain's. */
const GRACE_MS = 50;

export interface HookRequest {
  readonly hook: ActiveHook;
  /** The handler's argument, as JSON. */
  readonly data: string;
  readonly clock: ChainClock;
}

/** There is no `outcome` when the chain's time ends first. It then comes `later`, if the hook began. */
export interface HookAnswer {
  readonly outcome?: Outcome<HookResult>;
  readonly later?: Promise<Outcome<HookResult>>;
}

/** Resolves to undefined if the hook tripped while the call waited, and so did not run. */
export type HookCaller = (request: HookRequest) => Promise<HookAnswer | undefined>;

/** Runs one hook on a VM of its own. */
export async function callHook(request: HookRequest): Promise<HookAnswer> {
  const { hook, clock } = request;
  const askedAt = now();
  const lease = await leaseFor(request);
  if ('kind' in lease) return { outcome: { ok: false, failure: lease } };
  const startedAt = now();
  const running = lease.run(laneCall(request), { timeoutMs: clock.ownMs, urgent: true });
  const answer = await answerInTime(running, clock);
  clock.record({ hook, waitedMs: startedAt - askedAt, ranMs: now() - startedAt });
  return answer;
}

export function leaseFor({ hook: { pool, spec }, clock }: HookRequest): Promise<Lease | Failure> {
  return pool.lease(isRead(spec.event) ? 'background' : 'before-hook', clock.waitMs);
}

export function laneCall({ hook: { spec }, data }: HookRequest): HookCall {
  return { kind: 'hook', hook: spec.key, event: spec.event, writes: spec.writes, data };
}

export async function answerInTime(
  running: Promise<Outcome<HookResult>>,
  clock: ChainClock,
): Promise<HookAnswer> {
  const later = running.then((outcome) => namingLimit(outcome, clock));
  return { outcome: await within(clock.leftMs + GRACE_MS, later, undefined), later };
}

function namingLimit<T>(outcome: Outcome<T>, clock: ChainClock): Outcome<T> {
  if (outcome.ok || outcome.failure.kind !== 'timeout') return outcome;
  const message = `${outcome.failure.message} (${clock.ownLimit})`;
  return { ok: false, failure: { ...outcome.failure, message } };
}
