// What a lane may answer to each kind of call.
import { z } from 'zod';
import type { Calls, HookResult, LaneCall, LoadResult, RouteResult } from '../../protocol/calls.js';
import { FIELD_NAME, TABLE_OR_ALL, WORK_NAME, ZONE_NAME } from '../../protocol/names.js';
import { HOOK_EVENTS, METHODS, type Registrations } from '../../protocol/registrations.js';
import { parseRoutePattern } from '../../protocol/route-pattern.js';
import type { TaskTurn } from '../../protocol/tasks.js';
import { FAULTS } from '../../storage/database.js';
import { count, pairs, shapeOf, text, yes, type Loosely } from './shapes.js';
import { uiYield } from './views.js';

/** Above the limits that a lane keeps to itself. */
const MAX_REGISTERED = 100;
const MAX_WORDS = 2000;

const status = z.int().min(200).max(599);
const object = z.record(text, z.unknown());
const description = text.max(MAX_WORDS).optional();
const workName = text.regex(WORK_NAME);

/** An approval names an item, so two with one name would share it. */
function distinct<Item>(
  item: z.ZodType<Item>,
  nameOf: (one: Item) => string,
): z.ZodArray<z.ZodType<Item>> {
  return z
    .array(item)
    .refine((items) => new Set(items.map(nameOf)).size === items.length, 'one is there twice');
}

/** What is shown for approval is made from these, so each key must say what its other fields do. */
const registrations = shapeOf<Registrations>()(
  z.object({
    routes: distinct(
      z
        .object({
          key: text,
          method: z.enum(METHODS),
          path: text,
          public: z.boolean(),
          cache: count.optional(),
          description,
        })
        .refine(
          (route) =>
            route.key === `${route.method} ${route.path}` &&
            typeof parseRoutePattern(route.path) !== 'string' &&
            (!route.cache || (route.public && route.method === 'GET')),
          'it is no route',
        ),
      ({ key }) => key,
    ),
    hooks: distinct(
      z
        .object({
          key: text,
          event: z.enum(HOOK_EVENTS),
          table: text.regex(TABLE_OR_ALL),
          priority: count,
          writes: z.array(text.regex(FIELD_NAME)).max(MAX_REGISTERED),
          failClosed: z.boolean(),
          retries: count.max(MAX_REGISTERED),
          onCreate: yes,
          description,
        })
        .refine(
          ({ key, event, table }) => key.replace(/:\d+$/, ':') === `${event}:${table}:`,
          'it is no hook',
        ),
      ({ key }) => key,
    ).max(MAX_REGISTERED),
    domains: distinct(
      z.object({ domain: text.regex(/^[a-z\d.-]{1,255}$/), description: text.max(MAX_WORDS) }),
      ({ domain }) => domain,
    ).max(MAX_REGISTERED),
    jobs: distinct(
      z.object({
        name: workName,
        schedule: text.regex(/^[\w *,/#?+@-]{1,200}$/),
        timezone: text.regex(ZONE_NAME),
        description,
      }),
      ({ name }) => name,
    ).max(MAX_REGISTERED),
    tasks: distinct(
      z.object({ name: workName, retries: count.max(MAX_REGISTERED), description }),
      ({ name }) => name,
    )
      .max(MAX_REGISTERED)
      .optional(),
  }),
);

const load = shapeOf<LoadResult>()(
  z.object({
    registrations,
    hasShutdown: z.boolean(),
    drift: z.array(
      z.object({
        table: text,
        kind: z.enum([
          'missing',
          'extra',
          'type',
          'default',
          'foreign_key',
          'not_null',
          'unique',
          'extra_unique',
        ]),
        column: text,
        breaks: z.boolean().optional(),
      }),
    ),
    migration: count,
    migrated: z.array(count),
    changes: z.array(text),
  }),
);

const route = shapeOf<RouteResult>()(
  // The body travels beside the message.
  z.object({
    status,
    headers: pairs,
    isJson: z.boolean(),
    truncated: z.boolean(),
    body: z.literal(''),
  }),
);

const hook = shapeOf<HookResult>()(
  z.object({
    edits: object.optional(),
    state: object.optional(),
    status: status.optional(),
    json: text.optional(),
    headers: pairs.optional(),
  }),
);

const taskTurn = shapeOf<TaskTurn>()(
  z.union([
    z.strictObject({
      task: z.object({
        id: text.max(100),
        claim: text.max(100),
        name: workName,
        attempts: count,
        doubts: count,
      }),
    }),
    z.strictObject({ dueInMs: z.number().nullable() }),
  ]),
);

export const RESULTS: { readonly [Kind in LaneCall['kind']]: z.ZodType<Loosely<Calls[Kind][1]>> } =
  {
    manifest: z.object({ info: z.unknown().optional(), hasInit: z.boolean().optional() }),
    module: z.literal('migrate').nullable(),
    migrate: z.null(),
    init: load,
    shutdown: z.null(),
    route,
    hook,
    core: z.object({ body: text, storageFault: z.enum(FAULTS).optional() }),
    job: z.null(),
    task: z.null(),
    'task-turn': taskTurn,
    syntax: z.null(),
    test: z.object({ names: z.array(text), assertions: count }),
    ui: uiYield,
  };
