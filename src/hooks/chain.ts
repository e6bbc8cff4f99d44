import type { Verdict } from '../breaker/circuit-breaker.js';
import type { Config } from '../config/schema.js';
import {
  failed,
  isPluginFault,
  type Failure,
  type HookResult,
  type Outcome,
} from '../protocol/calls.js';
import { now } from '../protocol/clock.js';
import { hookName } from './hook-breakers.js';
import { encodeHookData, hookStatus } from './hook-data.js';
import { HookError } from './hook-error.js';
import type { ActiveHook, HookRan } from './hook-index.js';

/** What a chain does with each of its hooks. */
export interface ChainSteps {
  /** The argument of the next hook. */
  data(): object;
  /** Takes a hook's result. Returning true ends the chain; throwing fails the hook. */
  accept(result: HookResult, hook: ActiveHook): boolean | undefined;
}

/** Runs the hooks of one event one after the other, each against its own clock and the chain's. */
export class Chain {
  readonly #config: Config;
  readonly #ran: (hook: HookRan) => void;

  constructor(config: Config, ran: (hook: HookRan) => void) {
    this.#config = config;
    this.#ran = ran;
  }

  /** Throws HookError at the first hook that refuses or fails. */
  async run(hooks: readonly ActiveHook[], steps: ChainSteps): Promise<void> {
    const deadline = now() + this.#config.plugin_hook_event_timeout_ms;
    // A reload in mid-chain must not stop the lanes that the rest of the chain needs.
    for (const { pool } of hooks) pool.hold();
    try {
      for (const hook of hooks) {
        if (await this.#runOne(hook, steps, deadline)) return;
      }
    } finally {
      for (const { pool } of hooks) pool.release();
    }
  }

  async #runOne(hook: ActiveHook, steps: ChainSteps, deadline: number): Promise<boolean> {
    const { plugin, spec, breakers, log } = hook;
    if (breakers.isTripped(spec)) {
      if (!spec.failClosed) return false;
      throw new HookError({
        code: 'HOOK_FAILED',
        plugin,
        message: `operation blocked by plugin "${plugin}": its hook is switched off after repeated failures`,
      });
    }
    const start = now();
    if (start >= deadline)
      throw toHookError(hook, { kind: 'timeout', message: 'the chain ran out of time' });

    let outcome = await this.#call(hook, encodeHookData(steps.data()), deadline);
    let ended = false;
    try {
      ended = outcome.ok && steps.accept(outcome.value, hook) === true;
    } catch (error) {
      outcome = failed('fault', `the host refused its edits: ${(error as Error).message}`);
    }

    const failure = outcome.ok ? undefined : outcome.failure;
    this.#ran({
      plugin,
      event: spec.event,
      table: spec.table,
      status: hookStatus(failure),
      ms: now() - start,
    });
    if (failure && failure.kind !== 'refused') log.failure(`hook ${hookName(spec)}`, failure);
    breakers.settle(spec, verdict(failure));
    // All that `after_read` can do is add headers, so content is not withheld for want of them.
    const tolerated =
      spec.event === 'after_read' && !spec.failClosed && failure?.kind !== 'refused';
    if (failure && !tolerated) throw toHookError(hook, failure);
    return ended;
  }

  async #call(
    { pool, spec }: ActiveHook,
    data: string,
    deadline: number,
  ): Promise<Outcome<HookResult>> {
    const lease = await pool.lease(
      spec.event.endsWith('_read') ? 'background' : 'before-hook',
      deadline - now(),
    );
    if ('kind' in lease) return { ok: false, failure: lease };
    const ownMs = this.#config.plugin_hook_timeout_ms;
    const timeoutMs = Math.max(1, Math.min(ownMs, deadline - now()));
    const outcome = await lease.run(
      { kind: 'hook', hook: spec.key, event: spec.event, data },
      { timeoutMs, urgent: true },
    );
    if (outcome.ok || outcome.failure.kind !== 'timeout') return outcome;
    const limit =
      timeoutMs < ownMs
        ? 'all that was left of plugin_hook_event_timeout_ms'
        : 'plugin_hook_timeout_ms';
    return {
      ok: false,
      failure: { ...outcome.failure, message: `${outcome.failure.message} (${limit})` },
    };
  }
}

/** A lane that cannot start counts too: otherwise its plugin would block writes for ever. */
function verdict(failure: Failure | undefined): Verdict {
  if (!failure || failure.kind === 'refused') return 'success';
  return isPluginFault(failure) || failure.kind === 'unavailable' ? 'failure' : 'neither';
}

function toHookError({ plugin, log }: ActiveHook, { kind, words, refusal }: Failure): HookError {
  const blocked = `operation blocked by plugin "${plugin}"`;
  switch (kind) {
    case 'refused':
    case 'raised':
      return new HookError({
        plugin,
        code: refusal?.code ?? 'HOOK_REJECTED',
        message: log.mask(words || blocked),
        details: masked(refusal?.details, log.mask),
      });
    case 'timeout':
      return new HookError({
        plugin,
        code: 'HOOK_TIMEOUT',
        message: `${blocked}: its hook took too long`,
      });
    case 'busy':
    case 'lost':
    case 'database':
      return new HookError({
        plugin,
        status: 503,
        code: 'HOOK_UNAVAILABLE',
        message: `${blocked}: its hook cannot run just now`,
      });
    default:
      return new HookError({ plugin, code: 'HOOK_FAILED', message: `${blocked}: its hook failed` });
  }
}

function masked(details: unknown, mask: (text: string) => string): unknown {
  if (details === undefined) return undefined;
  return JSON.parse(JSON.stringify(details), (_, value: unknown) =>
    typeof value === 'string' ? mask(value) : value,
  );
}
