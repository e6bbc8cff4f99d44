import type { Admission, Verdict } from '../breaker/circuit-breaker.js';
import type { Config } from '../config/schema.js';
import {
  failed,
  isOwnFault,
  type Failure,
  type HookResult,
  type Outcome,
} from '../protocol/calls.js';
import type { HookEvent } from '../protocol/registrations.js';
import { ChainClock } from './chain-clock.js';
import { takingPart, type Round } from './change.js';
import { hookName } from './hook-breakers.js';
import { callHook, type HookAnswer, type HookCaller } from './hook-call.js';
import { encodeHookData, hookStatus } from './hook-data.js';
import type { HookError } from './hook-error.js';
import type { ActiveHook, HookIndex, HookRan } from './hook-index.js';
import { forAbsence, forFailure, forLoad, forTimeout, forTrip } from './refusals.js';

/** What a chain does with each of its hooks. */
export interface ChainSteps extends Pick<Round, 'onCreate'> {
  /** The argument of the next hook. */
  data(hook: ActiveHook): object;
  /** Takes a hook's result. Returning true ends the chain; throwing fails the hook. */
  accept(result: HookResult, hook: ActiveHook): boolean | undefined;
  /** Omitted: each hook is sent to its lane by itself. */
  readonly caller?: HookCaller | undefined;
}

/** Runs the hooks of one event one after the other, each against its own clock and the chain's. */
export class Chain {
  readonly #config: Config;
  readonly #index: HookIndex;
  readonly #ran: (hook: HookRan) => void;

  constructor(config: Config, index: HookIndex, ran: (hook: HookRan) => void) {
    this.#config = config;
    this.#index = index;
    this.#ran = ran;
  }

  /** Throws HookError at the first hook that refuses or fails, and if a closed one is absent. */
  async run(event: HookEvent, table: string, steps: ChainSteps): Promise<void> {
    const absent = takingPart(this.#index.absent(event, table), steps).find(
      ({ spec }) => spec.failClosed,
    );
    if (absent) throw forAbsence(absent);
    const hooks = takingPart(this.#index.matching(event, table), steps);
    if (hooks.length === 0) return;
    const clock = new ChainClock(this.#config);
    // A reload in mid-chain must not stop the lanes that the rest of the chain needs.
    for (const { pool } of hooks) pool.hold();
    try {
      for (const hook of hooks) {
        if (await this.#runOne(hook, steps, clock)) return;
      }
    } finally {
      for (const { pool } of hooks) pool.release();
    }
  }

  async #runOne(hook: ActiveHook, steps: ChainSteps, clock: ChainClock): Promise<boolean> {
    const { plugin, spec, breakers } = hook;
    // Ahead of `admit`: if this threw after it, a probe would never be settled.
    const data = encodeHookData(steps.data(hook));
    const admission = breakers.admit(spec);
    if (!admission && spec.failClosed) throw forTrip(plugin);
    if (!admission) return false;
    // Content is not withheld for want of the headers or edits of an open `after_read`.
    const dispensable = spec.event === 'after_read' && !spec.failClosed;

    const { leftMs } = clock;
    const { caller = callHook } = steps;
    const answer: HookAnswer | undefined = leftMs > 0 ? await caller({ hook, data, clock }) : {};
    if (!answer) return this.#runOne(hook, steps, clock);
    const { outcome, later } = answer;
    const judge = (failure: Failure | undefined): void =>
      this.#judge(hook, admission, leftMs - clock.leftMs, failure);
    if (!outcome) {
      // The hook runs on, and is judged by how it ends within its own time.
      if (later) void later.then((late) => judge(failureOf(late)));
      else breakers.settle(spec, 'neither', admission);
      const refusal = accountFor(hook, clock);
      if (dispensable) return false;
      throw refusal;
    }

    let failure = failureOf(outcome);
    let ended = false;
    try {
      ended = outcome.ok && steps.accept(outcome.value, hook) === true;
    } catch (error) {
      ({ failure } = failed('fault', `the host refused its edits: ${(error as Error).message}`));
    }
    judge(failure);
    if (failure && (!dispensable || failure.kind === 'refused')) throw forFailure(hook, failure);
    return ended;
  }

  #judge(hook: ActiveHook, admission: Admission, ms: number, failure: Failure | undefined): void {
    const { plugin, spec, pool, breakers, log } = hook;
    const { event, table } = spec;
    this.#ran({ plugin, event, table, status: hookStatus(failure), ms });
    if (failure && failure.kind !== 'refused') log.failure(`hook ${hookName(spec)}`, failure);
    breakers.settle(spec, pool.draining ? 'neither' : verdict(failure), admission);
  }
}

function failureOf(outcome: Outcome<unknown>): Failure | undefined {
  return outcome.ok ? undefined : outcome.failure;
}

function verdict(failure: Failure | undefined): Verdict {
  if (!failure || failure.kind === 'refused') return 'success';
  return isOwnFault(failure) ? 'failure' : 'neither';
}

/** The hook that the time ran out on need not be the one that used it. */
function accountFor(last: ActiveHook, clock: ChainClock): HookError {
  const { words, heaviest = last, underLoad } = clock.account();
  const message = `hook ${hookName(last.spec)} of ${last.plugin} could not finish, since ${words}`;
  for (const log of new Set([heaviest.log, last.log])) log.write({ level: 'error', message });
  return underLoad ? forLoad(heaviest.plugin) : forTimeout(heaviest.plugin);
}
