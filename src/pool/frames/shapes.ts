// What each message from a lane must look like. A lane runs a plugin's code, so nothing else is assumed.
import { z } from 'zod';
import { MAX_REDIRECTS, type Ask } from '../../protocol/asks.js';
import type { Failure, LogLine, Trace } from '../../protocol/calls.js';
import { CONTENT_STATUSES, MAX_CONTENT_ITEMS, type ContentAsk } from '../../protocol/content.js';
import { CORE_ACCESS, type CoreFunction } from '../../protocol/core.js';
import type { ToHost } from '../../protocol/messages.js';
import { CONNECTION_EVENTS } from '../../storage/connections.js';
import { FAULTS } from '../../storage/database.js';

/** Fails to compile when `schema` lets through what is no `Type`, or leaves a field of it unchecked. */
export function shapeOf<Type>(): <Schema extends z.ZodType<Loosely<Type>>>(
  schema: Schema &
    (Filled<z.output<Schema>> extends Filled<Type> ? unknown : 'a field is not checked'),
) => Schema {
  return (schema) => schema;
}

/** With every optional field there. */
type Filled<Type> = unknown extends Type
  ? unknown
  : Type extends readonly (infer Item)[]
    ? readonly Filled<Item>[]
    : Type extends object
      ? { [Key in keyof Type]-?: Filled<Exclude<Type[Key], undefined>> }
      : Type;

/** JSON has no undefined, so a field that may be undefined may be missing. */
export type Loosely<Type> = unknown extends Type
  ? unknown
  : Type extends readonly (infer Item)[]
    ? readonly Loosely<Item>[]
    : Type extends object
      ? { [Key in keyof Type as undefined extends Type[Key] ? never : Key]: Loosely<Type[Key]> } & {
          [Key in keyof Type as undefined extends Type[Key] ? Key : never]?: Loosely<Type[Key]>;
        }
      : Type;

export const text = z.string();
export const count = z.int().min(0);
export const yes = z.literal(true).optional();
/** Name, value, name, value... */
export const pairs = z.array(text).refine(({ length }) => length % 2 === 0);
export const strings = z.record(text, text);

const logLine = shapeOf<LogLine>()(
  z.strictObject({
    level: z.enum(['debug', 'info', 'warn', 'error']),
    message: text,
    fields: strings.optional(),
    requestId: text.regex(/^[\w-]{0,64}$/).optional(),
  }),
);

const failure = shapeOf<Failure>()(
  z.object({
    // The host alone knows that a call was `lost` or a lane `unavailable`.
    kind: z.enum(['refused', 'raised', 'fault', 'timeout', 'memory', 'busy', 'database']),
    blame: z.literal('others').optional(),
    message: text,
    words: text.optional(),
    refusal: z
      .object({
        status: z.int().min(400).max(499).optional(),
        code: text.optional(),
        details: z.unknown().optional(),
      })
      .optional(),
    traceback: text.optional(),
    needsMigration: yes,
    dataIsNewer: yes,
  }),
);

const trace = shapeOf<Trace>()(
  z.object({
    logs: z.array(logLine),
    ops: z.array(
      z.object({
        name: text.regex(/^[\w.]+$/),
        target: text,
        ms: z.number(),
        error: text.optional(),
      }),
    ),
  }),
).optional();

const scope = z.object({ locale: text.optional(), status: z.enum(CONTENT_STATUSES).optional() });
const content = z.object({ kind: z.literal('content'), depth: count, type: text, scope });
const contentAsk = shapeOf<ContentAsk>()(
  z.discriminatedUnion('method', [
    content.extend({
      method: z.literal('list'),
      scope: scope.extend({
        where: z.record(text, z.union([text, z.number(), z.boolean()])),
        orderBy: text.optional(),
        after: text.optional(),
        descending: z.boolean(),
        limit: count.max(MAX_CONTENT_ITEMS),
        offset: count,
      }),
    }),
    content.extend({ method: z.literal('create'), fields: text }),
    content.extend({ method: z.literal('update'), id: text, fields: text }),
    content.extend({ method: z.enum(['get', 'delete', 'publish', 'unpublish']), id: text }),
  ]),
);

const coreRequest = z.object({
  fn: z.enum(Object.keys(CORE_ACCESS) as CoreFunction[]),
  argument: text,
  timeoutMs: z.number(),
});

const ask = shapeOf<Ask>()(
  z.discriminatedUnion('kind', [
    z.object({
      kind: z.literal('core'),
      table: text,
      access: z.enum(['read', 'write']),
      request: coreRequest.optional(),
    }),
    contentAsk,
    z.object({ kind: z.literal('purge'), path: text.optional() }),
    z.object({
      kind: z.literal('request'),
      method: text,
      url: text,
      headers: pairs,
      body: text,
      timeoutMs: z.number(),
      maxRedirects: count.max(MAX_REDIRECTS),
      requestId: text.optional(),
      inTransaction: z.boolean(),
    }),
    z.object({
      kind: z.literal('test'),
      action: z.custom<never>((action) => typeof action === 'string'),
      input: z.unknown().optional(),
    }),
  ]),
);

function message<Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  shape: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type> } & Shape> {
  return z.object({ type: z.literal(type), ...shape });
}

/** A result's `value` depends on its call: see `results.ts`. The type names every message that there is. */
export const MESSAGES: {
  readonly [Type in ToHost['type']]: z.ZodType<Loosely<Extract<ToHost, { type: Type }>>>;
} = {
  result: message('result', {
    id: count,
    outcome: z.discriminatedUnion('ok', [
      z.object({ ok: z.literal(true), value: z.unknown(), trace }),
      z.object({ ok: z.literal(false), failure, trace }),
    ]),
  }),
  log: message('log', { line: logLine }),
  ask: message('ask', { id: count, call: count, ask }),
  pong: message('pong', { rssBytes: count, cpuMs: z.number() }),
  blocking: message('blocking', { id: count }),
  extended: message('extended', { id: count, deadline: z.number() }),
  storage: message('storage', { fault: z.enum(FAULTS) }),
  tasks: message('tasks', {}),
  dial: message('dial', {}),
  connection: message('connection', {
    event: z.enum(CONNECTION_EVENTS),
    cause: z.string().optional(),
  }),
  recycle: message('recycle', {}),
};
