import type { Verdict } from '../breaker/circuit-breaker.js';
import type { ClientBreaker } from '../breaker/client-breaker.js';
import type { PluginLog } from '../pool/plugin-log.js';
import type { PluginPool } from '../pool/plugin-pool.js';
import {
  isPluginFault,
  type Failure,
  type Outcome,
  type RouteCall,
  type RouteResult,
} from '../protocol/calls.js';
import { noteDropped } from './dropped-headers.js';
import type { AlsoDropped } from './headers.js';
import { errorReply, pluginReply, refusalReply, type ErrorCode, type Reply } from './reply.js';
import type { RouteMatch } from './route-table.js';

/** A plugin, as its routes see it. */
export interface RoutedPlugin {
  readonly name: string;
  /** Undefined unless it is running. */
  readonly pool: PluginPool | undefined;
  readonly breaker: ClientBreaker;
  readonly log: PluginLog;
  /** The route for this request, if there is one and it is approved. */
  approvedRoute(method: string, path: string): RouteMatch | undefined;
  /** For one `client`, or else for all. */
  breakerOpened(client?: string): void;
}

export interface Dispatched {
  readonly reply: Reply;
  /** Absent when no VM was asked for. */
  readonly outcome?: Outcome<RouteResult>;
}

const CODES: Readonly<Record<Failure['kind'], ErrorCode>> = {
  refused: 'HANDLER_ERROR',
  raised: 'HANDLER_ERROR',
  fault: 'HANDLER_ERROR',
  timeout: 'HANDLER_TIMEOUT',
  memory: 'HANDLER_OUT_OF_MEMORY',
  busy: 'POOL_EXHAUSTED',
  unavailable: 'PLUGIN_UNAVAILABLE',
  lost: 'PLUGIN_UNAVAILABLE',
  database: 'DATABASE_UNAVAILABLE',
};

const CACHE_HEADERS: AlsoDropped = {
  names: ['age', 'etag', 'expires', 'pragma', 'vary'],
  reason: 'on a route with cache, the host sends the cache headers',
};

export interface DispatchOptions {
  /** Whom the breaker counts the call against. The call of a cached route does not name them. */
  readonly client: string;
  readonly isCached?: boolean;
  readonly trace?: boolean | undefined;
}

/** The second half of a request's path: plugin state, breaker, VM. */
export async function dispatch(
  plugin: RoutedPlugin,
  call: RouteCall,
  { client, isCached, trace = false }: DispatchOptions,
): Promise<Dispatched> {
  const { pool, breaker } = plugin;
  if (!pool) return { reply: errorReply('PLUGIN_UNAVAILABLE', call.requestId) };
  const pass = breaker.admit(client);
  if (!pass)
    return {
      reply: errorReply('CIRCUIT_BREAKER_OPEN', call.requestId, {
        retryAfterMs: breaker.retryInMs(client),
      }),
    };

  const outcome = await pool.route(call, trace);

  const reply = outcome.ok
    ? answered(plugin.log, pool, call, outcome.value, isCached ? CACHE_HEADERS : undefined)
    : unanswered(plugin.log, call, outcome.failure);
  // What an old version does while it drains says nothing about the new one.
  const opened = plugin.pool === pool && breaker.settle(pass, verdict(outcome));
  if (opened) plugin.breakerOpened(opened === 'client' ? client : undefined);
  return { reply, outcome };
}

function verdict(outcome: Outcome<unknown>): Verdict {
  if (outcome.ok || outcome.failure.kind === 'refused') return 'success';
  return isPluginFault(outcome.failure) ? 'failure' : 'neither';
}

function answered(
  log: PluginLog,
  pool: PluginPool,
  { route, requestId }: RouteCall,
  result: RouteResult,
  also: AlsoDropped | undefined,
): Reply {
  if (result.truncated) {
    const message = `${route}: the response was truncated to ${result.body.length} bytes (plugin_max_response_body)`;
    log.write({ level: 'warn', message, requestId });
  }
  return pluginReply(result, requestId, noteDropped(log, pool, route, requestId), also);
}

function unanswered(log: PluginLog, { route, requestId }: RouteCall, failure: Failure): Reply {
  if (failure.refusal) return refusalReply(failure.message, failure.refusal, requestId);
  if (isPluginFault(failure) || failure.kind === 'lost') log.failure(route, failure, requestId);
  return errorReply(CODES[failure.kind], requestId, { traceback: log.revealed(failure) });
}
