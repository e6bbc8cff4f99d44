import type { CoreCall, CoreResult } from '../../protocol/core.js';
import { core } from '../api/core.js';
import { argsFor } from '../binding/bind.js';
import type { Call } from '../call/call.js';
import { pack, unpack } from '../data/packing.js';
import { isStep, newTable, type Step } from '../lua/index.js';

/** In a core lane: one function of `core`, for a lane that is confined. */
export function* runCore(call: Call, { fn, table, argument }: CoreCall): Step<CoreResult> {
  const definition = core.functions[fn];
  if (!definition) throw new Error(`core has no function ${fn}`);
  const args = argsFor(`core.${fn}`, definition)([table, unpack(argument, call.meter)]);
  const started = definition.run(call, args);
  const returned = isStep(started) ? yield* started : started;
  const values = Array.isArray(returned) ? returned : [returned];
  const results = newTable();
  values.forEach((value, index) => results.set(index + 1, value));
  results.set('n', values.length);
  return { body: pack(results, call.meter), storageFault: call.storageFault };
}
