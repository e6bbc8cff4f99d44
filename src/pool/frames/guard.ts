import { z } from 'zod';
import { isAwaited, type Ask } from '../../protocol/asks.js';
import type { Bytes } from '../../protocol/bytes.js';
import type { HookResult, LaneCall, LoadResult, LogLine } from '../../protocol/calls.js';
import { accessOf } from '../../protocol/content.js';
import { LOG_LIMITS, type ToHost } from '../../protocol/messages.js';
import { isDeferred, isRead } from '../../protocol/registrations.js';
import type { LaneLimits } from '../../protocol/setup.js';
import type { TaskTurn } from '../../protocol/tasks.js';
import { RESULTS } from './results.js';
import { MESSAGES } from './shapes.js';

const MIB = 1024 * 1024;
/** JSON spells some bytes with six. */
const ESCAPED = 6;
/** A busy host reads many seconds of a lane's log at once. */
const LOG_BACKLOG_SECONDS = 30;
/** `storage`, `tasks` and `recycle`, which name no call, each come once for a call at most. */
const NOTICES_PER_CALL = 3;

export function maxFrameBytes({ maxResponseBytes, maxOutboundBytes }: LaneLimits): number {
  return ESCAPED * Math.max(maxResponseBytes, maxOutboundBytes, MIB) + 16 * MIB;
}

/** Lets through only what the lane's own code would send, given what the host has asked of it. */
export class FrameGuard {
  readonly #limits: LaneLimits;
  readonly #now: () => number;
  /** Those that the lane has not answered, even if the host has given up on them. */
  readonly #calls = new Map<number, LaneCall>();
  /** The calls that wait for an answer from the host. */
  readonly #asking = new Set<number>();
  #pings = 0;
  #notices = 0;
  #sockets = 0;
  /** Until when the lane's allowance for log lines is spent. */
  #loggedUntil = 0;

  constructor(limits: LaneLimits, now: () => number) {
    this.#limits = limits;
    this.#now = now;
  }

  sent(id: number, call: LaneCall): void {
    this.#calls.set(id, call);
    this.#notices += NOTICES_PER_CALL;
  }

  pinged(): void {
    this.#pings++;
  }

  /** A connection may take two sockets, one tried with TLS and one without. */
  granted(): void {
    this.#sockets += 2;
  }

  answered(call: number): void {
    this.#asking.delete(call);
  }

  /** Throws what is wrong with it. The words hold nothing of the lane's. */
  admit(given: unknown, body: Bytes): ToHost {
    const type = (given as { type?: unknown } | null)?.type;
    if (typeof type !== 'string' || !Object.hasOwn(MESSAGES, type))
      throw new Error('a message of no known type');
    check(MESSAGES[type as ToHost['type']], given, `${type} message`);
    const message = given as ToHost;
    const problem = this.#problem(message, body);
    if (problem) throw new Error(problem);
    return message;
  }

  #problem(message: ToHost, body: Bytes): string | undefined {
    if (message.type === 'result') return this.#result(message, body);
    if (body !== '') return 'a body that belongs to no response';
    switch (message.type) {
      case 'log':
        return this.#log(message.line);
      case 'ask':
        return this.#ask(message.call, message.ask);
      case 'pong':
        return --this.#pings < 0 ? 'an answer to no ping' : undefined;
      case 'blocking':
        return this.#calls.has(message.id) ? undefined : NO_SUCH_CALL;
      case 'extended':
        return this.#calls.get(message.id)?.kind === 'hook' ? undefined : NO_SUCH_CALL;
      case 'connection':
        // The budget counts what each lane holds, and believes no more than that.
        return undefined;
      case 'dial':
        return --this.#sockets < 0 ? 'a wish for a socket that it has not been granted' : undefined;
      case 'storage':
      case 'tasks':
      case 'recycle':
        return --this.#notices < 0 ? 'more notices than it has had calls' : undefined;
    }
  }

  #result({ id, outcome }: Extract<ToHost, { type: 'result' }>, body: Bytes): string | undefined {
    const call = this.#calls.get(id);
    if (!call) return NO_SUCH_CALL;
    this.#calls.delete(id);
    const room =
      outcome.ok && (call.kind === 'route' || call.kind === 'core')
        ? this.#limits.maxResponseBytes
        : 0;
    if (body.length > room) return 'a body that is larger than it may be';
    if (!outcome.ok) return undefined;
    check(RESULTS[call.kind], outcome.value, `${call.kind} result`);
    return overreach(call, outcome.value, this.#limits);
  }

  #ask(id: number, ask: Ask): string | undefined {
    const call = this.#calls.get(id);
    if (!call) return NO_SUCH_CALL;
    if (!mayAsk(call, ask))
      return `a ${ask.kind} question from a ${call.kind} call that may not ask it`;
    if (!isAwaited(ask)) return undefined;
    if (this.#asking.has(id)) return 'two questions at once from one call';
    this.#asking.add(id);
    return undefined;
  }

  #log({ message, fields = {} }: LogLine): string | undefined {
    const chars = Object.values(fields).reduce((sum, value) => sum + value.length, message.length);
    // Both limits may be used in full in one second, and that must come to less than a second.
    const ms = 400 * (1 / LOG_LIMITS.lines + chars / LOG_LIMITS.chars);
    const at = this.#now();
    this.#loggedUntil = Math.max(this.#loggedUntil, at) + ms;
    const isFlood = this.#loggedUntil > at + LOG_BACKLOG_SECONDS * 1000;
    return isFlood ? 'more log lines than it may' : undefined;
  }
}

const NO_SUCH_CALL = 'a message about a call that it does not have';

/** Every request meets these. Compiled, which takes some milliseconds, they make no copy of what they check. */
const FREQUENT = new Map<z.ZodType, z.ZodType | undefined>([
  [MESSAGES.result, undefined],
  [RESULTS.route, undefined],
]);

function check(shape: z.ZodType, value: unknown, what: string): void {
  if (FREQUENT.has(shape) && !FREQUENT.get(shape)) FREQUENT.set(shape, z.compile(shape));
  if (!z.validate(FREQUENT.get(shape) ?? shape, value)) throw new Error(`a malformed ${what}`);
}

/** What is well-formed, and yet more than this call allows. */
function overreach(call: LaneCall, value: unknown, { maxRoutes }: LaneLimits): string | undefined {
  if (call.kind === 'hook') {
    const edited = Object.keys((value as HookResult).edits ?? {});
    if (edited.some((field) => !call.writes?.includes(field)))
      return 'an edit of a field that its hook may not change';
  } else if (call.kind === 'init') {
    if ((value as LoadResult).registrations.routes.length > maxRoutes)
      return 'more routes than it may have';
  } else if (call.kind === 'task-turn') {
    const turn = value as TaskTurn;
    if ('task' in turn && !call.names.includes(turn.task.name)) return 'a task that may not run';
  }
  return undefined;
}

/** The host's own copy of the rule that the lane applies by phase. Approvals are checked afterwards. */
function mayAsk(call: LaneCall, ask: Ask): boolean {
  switch (call.kind) {
    case 'test':
      return true;
    case 'manifest':
    case 'syntax':
    case 'task-turn':
      return false;
    case 'core':
    case 'module':
    case 'migrate':
    case 'shutdown':
      return ask.kind === 'core';
    case 'init':
      return ask.kind === 'core' || (ask.kind === 'content' && accessOf(ask) === 'read');
    case 'hook':
      // A before-hook runs inside the host's transaction.
      return (isDeferred(call.event) || isRead(call.event)) && ask.kind !== 'test';
    case 'ui':
      return call.step.do === 'boot' ? ask.kind === 'core' : ask.kind !== 'test';
    case 'route':
    case 'job':
    case 'task':
      return ask.kind !== 'test';
  }
}
