import type { HookCall, HookResult } from '../../protocol/calls.js';
import { isDeferred } from '../../protocol/registrations.js';
import type { Call } from '../call/call.js';
import {
  call as callLua,
  decodeJson,
  encodeJson,
  isTable,
  LuaError,
  toBytes,
  toText,
  type LuaTable,
  type LuaValue,
  type Step,
} from '../lua/index.js';
import { responseHeaders, responseStatus } from './response-table.js';

export function* runHook(
  call: Call,
  { hook, event, writes = [], data: text }: HookCall,
): Step<HookResult> {
  const handler = call.vm.handler(hook);
  // What the host gave may be too deep or too large to read, and then the hook has not even run.
  call.hindered = !isDeferred(event);
  const data = decodeJson(toBytes(text));
  call.hindered = false;
  if (!isTable(data)) throw new LuaError('hook data must be an object');
  call.depth = Number(data.get('_depth')) || 0;
  const before = writes.map((field) => encodeJson(data.get(field)));

  const [returned] = yield* callLua(handler, [data]);

  if (event === 'before_read') return readVerdict(call, returned, data);
  const edits = writes
    .map((field) => [field, encodeJson(data.get(field))] as const)
    .filter(([, after], index) => after !== before[index])
    .map(([field, after]) => `"${field}":${after}`);
  const result = edits.length === 0 ? {} : { edits: parseObject(call, `{${edits.join(',')}}`) };
  if (event !== 'after_read' || !isTable(returned)) return result;
  return { headers: responseHeaders(returned), ...result };
}

function readVerdict(call: Call, returned: LuaValue, data: LuaTable): HookResult {
  const status = isTable(returned) ? responseStatus(returned) : undefined;
  if (!isTable(returned) || status === undefined)
    return { state: parseObject(call, encodeJson(data)) };
  const json = returned.get('json');
  return {
    status,
    headers: responseHeaders(returned),
    json: json === undefined ? undefined : forHost(call, encodeJson(json)),
  };
}

function parseObject(call: Call, json: string): Record<string, unknown> {
  return JSON.parse(forHost(call, json)) as Record<string, unknown>;
}

function forHost(call: Call, json: string): string {
  const { maxResponseBytes } = call.setup.limits;
  if (json.length <= maxResponseBytes) return toText(json);
  throw new LuaError(
    `the hook's result takes ${json.length} bytes; the limit is ${maxResponseBytes} (plugin_max_response_body)`,
  );
}
