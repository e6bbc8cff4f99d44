// `core` in a confined lane: see `protocol/core.ts`.
import { now } from '../../../protocol/clock.js';
import { CORE_ACCESS, type CoreFunction } from '../../../protocol/core.js';
import { DataError } from '../../../storage/lane/errors.js';
import type { Args } from '../../boundary/args.js';
import type { Call } from '../../call/call.js';
import { LANE_SERVICES } from '../../data/lane-services.js';
import { pack, unpack } from '../../data/packing.js';
import { isTable, LuaError, toText, type HostResult, type Step } from '../../lua/index.js';

/** Gives, logs and throws what `fn` itself would. */
export function* relay(fn: CoreFunction, call: Call, args: Args): Step<HostResult> {
  const argument = pack(args.value(1), call.meter);
  const request = { fn, argument, timeoutMs: call.deadline - now() };
  const outcome = yield* call.data.store.core.ask(call, args.string(0), CORE_ACCESS[fn], request);
  if (!outcome) throw new Error('the host did not run the call');
  const warnings = outcome.trace?.logs.map(({ message }) => message) ?? [];
  if (!outcome.ok) {
    const { kind, message } = outcome.failure;
    if (kind === 'fault') throw new LuaError(message);
    if (kind === 'database') throw LANE_SERVICES.outage(message.replace(/^[^:]*: /, ''));
    call.hindered ||= kind !== 'timeout' && kind !== 'memory';
    throw new DataError(message);
  }
  if (outcome.value.storageFault) call.storageFailed(outcome.value.storageFault);
  const results = unpack(outcome.value.body, call.meter);
  const [value, problem] = isTable(results) ? [results.get(1), results.get(2)] : [];
  // Its failure is the last thing that it logged, and is logged here in its turn.
  if (typeof problem === 'string') warnings.pop();
  for (const warning of warnings) call.log('warn', warning);
  if (typeof problem === 'string')
    throw new DataError(toText(problem).slice(`${args.caller}: `.length));
  const length = isTable(results) ? Number(results.get('n')) : 0;
  return [value, problem].slice(0, length);
}
