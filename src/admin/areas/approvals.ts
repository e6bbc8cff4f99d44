import { z } from 'zod';
import { PERMISSION_KINDS } from '../../lifecycle/approvals/permissions.js';
import { LifecycleError } from '../../lifecycle/lifecycle-error.js';
import type { Runtime } from '../../lifecycle/runtime.js';
import { AdminError } from '../admin-error.js';
import type { AdminRequest, Area, Endpoint } from '../endpoint.js';
import type { DecisionResult, PermissionRef } from '../wire.js';

const MAX_ITEMS = 1000;

interface Wish extends PermissionRef {
  readonly plugin: string;
}

const text = z.string().max(2000);

function listOf<Shape extends z.ZodRawShape>(shape: Shape): z.ZodArray<z.ZodObject<Shape>> {
  return z.array(z.object(shape)).max(MAX_ITEMS);
}

/** The bodies that name permissions of any number of plugins, by the list they are posted to. */
const LISTS: Readonly<Record<string, z.ZodType<Wish[]>>> = {
  routes: z
    .object({ routes: listOf({ plugin: text, method: text, path: text }) })
    .transform(({ routes }) =>
      routes.map(({ plugin, method, path }): Wish => ({
        plugin,
        kind: 'route',
        item: `${method.toUpperCase()} ${path}`,
      })),
    ),
  hooks: z
    .object({ hooks: listOf({ plugin: text, event: text, table: text }).min(1) })
    .transform(({ hooks }) =>
      hooks.map(({ plugin, event, table }): Wish => ({
        plugin,
        kind: 'hook',
        item: `${event}:${table}`,
      })),
    ),
  requests: z
    .object({ requests: listOf({ plugin: text, domain: text }).min(1) })
    .transform(({ requests }) =>
      requests.map(({ plugin, domain }): Wish => ({
        plugin,
        kind: 'domain',
        item: domain.toLowerCase(),
      })),
    ),
};

const Decision = z.object({
  permissions: listOf({
    kind: z.enum(PERMISSION_KINDS),
    item: text,
  }).min(1),
  checksum: text.optional(),
});

export const approvalsArea: Area = ({ runtime }) =>
  ['approve', 'revoke'].flatMap((verb): Endpoint[] => {
    const common = { method: 'POST', permission: 'admin', action: `plugin.${verb}` } as const;
    const approved = verb === 'approve';
    return [
      ...Object.entries(LISTS).map(([list, schema]): Endpoint => ({
        ...common,
        path: `/plugins/${list}/${verb}`,
        async handle(request) {
          await decide(runtime, request, await request.body(schema), approved);
          return { ok: true };
        },
      })),
      {
        ...common,
        path: `/plugins/{name}/permissions/${verb}`,
        async handle(request): Promise<DecisionResult> {
          const { name: plugin } = request.plugin();
          const { permissions, checksum } = await request.body(Decision);
          const wishes = permissions.map((permission) => ({ plugin, ...permission }));
          await decide(runtime, request, wishes, approved, checksum);
          return { ok: true, decided: permissions };
        },
      },
    ];
  });

/** Applies every wish that can be, and then refuses with a message for each of the others. */
async function decide(
  { plugins, approvals, arrivals }: Runtime,
  { user, audit }: AdminRequest,
  wishes: readonly Wish[],
  approved: boolean,
  checksum?: string,
): Promise<void> {
  const errors: string[] = [];
  for (const name of new Set(wishes.map(({ plugin }) => plugin))) {
    const items = wishes.filter(({ plugin }) => plugin === name);
    const named = items.map(({ kind, item }) => `${kind} ${item}`).join(', ');
    await arrivals.start(name);
    try {
      const plugin = plugins.get(name);
      audit(`version ${plugin.description?.manifest.version ?? 'unknown'}: ${named}`, name);
      const actor = user.name;
      errors.push(...(await approvals.decide(plugin, { items, approved, actor, checksum })).errors);
    } catch (error) {
      if (!(error instanceof LifecycleError && error.code === 'NOT_FOUND')) throw error;
      errors.push(error.message);
    }
  }
  if (errors.length > 0) throw new AdminError(400, errors.join('\n'), { errors });
}
