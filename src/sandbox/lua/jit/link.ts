// Turns a translation into a function. This is the one place where a lane generates code.
import { type Compiled, lhost, lobject } from '#fengari';
import { NO_RESULTS } from '../engine/host-function.js';
import { power } from '../engine/power.js';
import { LuaTable } from '../values/table.js';
import { js } from './fragment.js';
import * as frames from './frames.js';
import * as operations from './operations.js';
import type { Translation } from './translate.js';

/** The names that generated code uses, besides `Math` and `Array`. */
const RUNTIME = {
  ...frames,
  ...operations,
  Closure: lobject.LClosure,
  Table: LuaTable,
  NO_RESULTS,
  host: lhost,
  power,
};

let serial = 0;

export function link({ source, data }: Translation): Compiled {
  // V8 would have two functions with the same source share what it has learnt, and their code.
  const body = js`"use strict";${serial++};${source}`;
  const make = new Function('K', ...Object.keys(RUNTIME), String(body));
  return Reflect.apply(make, undefined, [data, ...Object.values(RUNTIME)]) as Compiled;
}
