// All that the rest of the sandbox knows about Lua.
export { isUtf8, toBytes, toText } from '../../protocol/bytes.js';
export { type Chunk, compile, compileText } from './engine/compile.js';
export { Abort } from './values/abort.js';
export { LuaError } from './values/errors.js';
export { hostFunction, type HostResult, isStep } from './engine/host-function.js';
export { setJit } from './jit/tier.js';
export { stringify } from './lib/callbacks.js';
export { readOnlyModule } from './lib/read-only.js';
export { fromJs, toJs } from './json/js-data.js';
export { decodeJson } from './json/decode.js';
export { encodeJson } from './json/encode.js';
export type { Meter } from './values/meter.js';
export { parseNumber } from './values/numbers.js';
export {
  breathe,
  call,
  newCoroutine,
  requireWait,
  resume,
  type Step,
  wait,
} from './engine/steps.js';
export { type LuaTable, newList, newTable, tableFactory } from './values/table.js';
export type { Embedder } from './engine/realm.js';
export type { Task } from './engine/task.js';
export type { LuaCoroutine } from './engine/thread.js';
export { showPosition, where } from './engine/trace.js';
export {
  display,
  isFunction,
  isTable,
  isTruthy,
  type LuaFunction,
  type LuaValue,
  NULL,
  Opaque,
  parameterCount,
  typeName,
} from './values/values.js';
export { Vm } from './vm.js';
