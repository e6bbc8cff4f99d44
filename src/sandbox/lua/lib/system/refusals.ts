// Stand-ins for the functions that would leave the sandbox. Libraries take hold of them as they load.
import { builtin } from '../../engine/host-function.js';
import { LuaError } from '../../values/errors.js';
import type { LuaFunction } from '../../values/values.js';

export const NO_FILES = 'a plugin has no files; keep data in db or kv';
export const NO_PROCESSES = 'a plugin cannot run programs';

const EACCES = 13;

export function refusal(name: string, reason: string): LuaError {
  return new LuaError(`${name} is not available: ${reason}`);
}

export function raising(name: string, reason: string): LuaFunction {
  return builtin(() => {
    throw refusal(name, reason);
  });
}

/** For functions whose failures are results in Lua, so that a library can take its other path. */
export function failing(name: string, reason: string): LuaFunction {
  return builtin(() => [undefined, refusal(name, reason).message, EACCES]);
}
