import type { LogLevel } from '../../protocol/calls.js';
import { cut } from '../../protocol/cut.js';
import {
  display,
  encodeJson,
  isTable,
  LuaError,
  toText,
  type LuaTable,
  type LuaValue,
} from '../lua/index.js';
import { ANYWHERE } from '../call/phase.js';
import type { FunctionDefinition, Namespace } from '../binding/definition.js';

export const MAX_MESSAGE_BYTES = 8192;
const MAX_FIELD_BYTES = 2048;
const MAX_FIELDS = 32;

/** Any value as text for the log. A table that JSON cannot hold shows why, since logging should not raise. */
export function logText(value: LuaValue, maxBytes: number): string {
  let bytes: string;
  try {
    bytes = isTable(value) ? encodeJson(value) : display(value);
  } catch (error) {
    if (error instanceof LuaError) return `<${error.bare}>`;
    throw error;
  }
  return toText(cut(bytes, maxBytes));
}

function logFields(table: LuaTable): Record<string, string> {
  const fields: [string, string][] = [];
  table.forEach((value, key) => {
    if (fields.length < MAX_FIELDS)
      fields.push([logText(display(key), 100), logText(value, MAX_FIELD_BYTES)]);
  });
  return Object.fromEntries(fields);
}

function logAt(level: LogLevel): FunctionDefinition {
  return {
    params: { message: 'string', 'fields?': 'table<string, any>' },
    phases: ANYWHERE,
    help: `Logs at level ${level}.`,
    example: `log.${level}("import ended", { rows = 3 })`,
    run(call, { values: [message, fields] }) {
      call.log(
        level,
        logText(message, MAX_MESSAGE_BYTES),
        isTable(fields) ? logFields(fields) : undefined,
      );
      return [];
    },
  };
}

export const log: Namespace = {
  name: 'log',
  help:
    "Writes to the server's log under the plugin's name. A message is cut at 8 KiB; up to 32 fields become text " +
    'of at most 2 KiB each. Lines past 1,000 in a call, or past 5,000 or 2 MiB in a second, are dropped with a warning.',
  functions: {
    debug: logAt('debug'),
    info: logAt('info'),
    warn: logAt('warn'),
    error: logAt('error'),
  },
};
