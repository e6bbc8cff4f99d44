// What a client is told when a hook keeps it from a write or a read.
import type { Failure } from '../protocol/calls.js';
import { HookError } from './hook-error.js';
import type { AbsentHook, ActiveHook } from './hook-index.js';

export function forFailure(hook: ActiveHook, failure: Failure): HookError {
  const error = inWords(hook, failure);
  const traceback = failure.kind === 'refused' ? undefined : hook.log.revealed(failure);
  if (traceback === undefined) return error;
  const shown = { error: { ...error.toJSON().error, traceback } };
  return Object.assign(error, { toJSON: () => shown });
}

function inWords({ plugin, log }: ActiveHook, failure: Failure): HookError {
  const { kind, words, refusal, blame } = failure;
  switch (kind) {
    case 'refused':
    case 'raised':
      return new HookError({
        plugin,
        code: refusal?.code ?? 'HOOK_REJECTED',
        message: log.mask(words || blockedBy(plugin)),
        details: masked(refusal?.details, log.mask),
      });
    case 'timeout':
      return blame === 'others' ? forLoad(plugin) : forTimeout(plugin);
    case 'memory':
      return blame === 'others' ? forLoad(plugin) : broken(plugin, 'failed');
    case 'unavailable':
      return blame === 'plugin' ? broken(plugin, 'failed') : forLoad(plugin);
    case 'fault':
      return broken(plugin, 'failed');
    default:
      return forLoad(plugin);
  }
}

export function forTimeout(plugin: string): HookError {
  const message = `${blockedBy(plugin)}: its hook took too long`;
  return new HookError({ plugin, code: 'HOOK_TIMEOUT', message });
}

export function forLoad(plugin: string): HookError {
  return unavailable(plugin, 'cannot run just now');
}

export function forTrip(plugin: string): HookError {
  return broken(plugin, 'is switched off after repeated failures');
}

export function forAbsence({ plugin, why }: AbsentHook): HookError {
  return unavailable(plugin, why);
}

export function forFullOutbox(plugin: string): HookError {
  return unavailable(plugin, 'must hear of this write, and its outbox has no room for that');
}

function broken(plugin: string, how: string): HookError {
  const message = `${blockedBy(plugin)}: its hook ${how}`;
  return new HookError({ plugin, code: 'HOOK_FAILED', message });
}

function unavailable(plugin: string, why: string): HookError {
  const message = `${blockedBy(plugin)}: its hook ${why}`;
  return new HookError({ plugin, status: 503, code: 'HOOK_UNAVAILABLE', message });
}

function blockedBy(plugin: string): string {
  return `operation blocked by plugin "${plugin}"`;
}

function masked(details: unknown, mask: (text: string) => string): unknown {
  if (details === undefined) return undefined;
  return JSON.parse(JSON.stringify(details), (_, value: unknown) =>
    typeof value === 'string' ? mask(value) : value,
  );
}
