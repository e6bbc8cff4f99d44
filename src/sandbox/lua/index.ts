// All that the rest of the sandbox knows about Lua.
export { isUtf8, toBytes, toText } from './bytes.js';
export { type Chunk, compile } from './compile.js';
export { Abort, LuaError } from './errors.js';
export { hostFunction, type HostResult, isStep, readOnlyModule } from './host-function.js';
export { fromJs, toJs } from './js-data.js';
export { decodeJson } from './json-decode.js';
export { encodeJson } from './json-encode.js';
export type { Meter } from './meter.js';
export { parseNumber } from './numbers.js';
export { call, newCoroutine, requireWait, resume, type Step, wait } from './steps.js';
export { type LuaTable, newList, newTable, tableFactory } from './table.js';
export type { Task } from './task.js';
export { where } from './trace.js';
export {
  display,
  isFunction,
  isTable,
  isTruthy,
  type LuaCoroutine,
  type LuaFunction,
  type LuaValue,
  NULL,
  Opaque,
  parameterCount,
  typeName,
} from './values.js';
export { Vm } from './vm.js';
