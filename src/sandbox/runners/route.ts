import type { RouteCall, RouteResult } from '../../protocol/calls.js';
import type { Call } from '../call/call.js';
import {
  call as callLua,
  display,
  encodeJson,
  isTable,
  LuaError,
  toText,
  typeName,
  type LuaTable,
  type Step,
} from '../lua/index.js';
import { throughMiddleware } from './middleware.js';
import { requestTable } from './request-table.js';
import { responseHeaders, responseStatus } from './response-table.js';

/** The plugin's middleware, then the route's handler. */
export function* runRoute(call: Call, request: RouteCall): Step<RouteResult> {
  const { middleware } = call.vm;
  const req = requestTable(request);
  const handler = (): Step<LuaTable> => handle(call, request.route, req);
  const responding =
    middleware.length > 0 ? throughMiddleware(middleware, req, handler) : handler();
  return routeResult(call, yield* responding);
}

function* handle({ vm }: Call, route: string, req: LuaTable): Step<LuaTable> {
  const [response] = yield* callLua(vm.handler(route), [req]);
  if (isTable(response)) return response;
  throw new LuaError(
    `the handler of ${route} returned ${typeName(response)}; return a table such as {status = 200, json = ...}`,
  );
}

function routeResult(call: Call, response: LuaTable): RouteResult {
  const json = response.get('json');
  const body = json === undefined ? plainBody(call, response) : encodeJson(json);
  const { maxResponseBytes } = call.setup.limits;
  const truncated = body.length > maxResponseBytes;
  return {
    status: responseStatus(response) ?? 200,
    headers: responseHeaders(response),
    isJson: json !== undefined,
    truncated,
    body: truncated ? body.slice(0, maxResponseBytes) : body,
  };
}

function plainBody(call: Call, response: LuaTable): string {
  const body = response.get('body') ?? noBody(call, response);
  if (typeof body === 'string' || typeof body === 'number') return display(body);
  call.log(
    'warn',
    `a response body must be a string, so this ${typeName(body)} was left out; use json for a table`,
  );
  return '';
}

/** A misspelt `json`, or data returned bare, would otherwise be an empty 200 with no clue. */
function noBody(call: Call, response: LuaTable): '' {
  let stray: string | undefined;
  response.forEach((_, key) => {
    if (key !== 'status' && key !== 'headers') stray ??= toText(display(key).slice(0, 100));
  });
  if (stray !== undefined)
    call.log('warn', `the response is empty: "${stray}" is none of status, headers, json and body`);
  return '';
}
