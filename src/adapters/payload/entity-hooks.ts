// The hooks that this adapter adds to Payload's collections and globals.
import { contentTypeOf, isContent } from './content-type.js';
import type { HookedWrites, Subject } from './hooked-writes.js';
import type { Doc, Entity, Id, Payload, PayloadRequest } from './host.js';
import type { Site } from './site.js';

interface HookArgs {
  readonly req: PayloadRequest;
  readonly operation?: string;
  readonly args?: { readonly draft?: unknown };
  readonly id?: Id;
  readonly data: Doc;
  readonly doc?: Doc;
  readonly originalDoc?: Doc;
}

type Hook = (args: HookArgs) => unknown;

/** Undefined where writes run no hooks. */
export type SiteOf = (payload: Payload) => Promise<Site | undefined>;

export function withHooks(entity: Entity, isGlobal: boolean, siteOf: SiteOf): Entity {
  if (entity.auth) return adding(entity, {}, userHooks(entity, siteOf));
  if (!isContent(entity)) return entity;

  /** `beforeChange` is not told whether its operation saves a draft. */
  const asksForDraft = new WeakMap<PayloadRequest, boolean>();
  const hooked = async <T>(
    req: PayloadRequest,
    id: unknown,
    work: (writes: HookedWrites, subject: Subject) => T,
  ): Promise<T | undefined> => {
    const site = await siteOf(req.payload);
    const type = contentTypeOf(req.payload, entity.slug, isGlobal);
    return site && type && work(site.writes, { req, type, id: isGlobal ? undefined : (id as Id) });
  };

  const last: Record<string, Hook> = {
    async beforeOperation({ req, operation, args }) {
      if (operation === 'create' || operation === 'update')
        asksForDraft.set(req, Boolean(args?.draft));
      // Payload runs no `beforeChange` for this one.
      if (isGlobal && operation === 'restoreVersion')
        await hooked(req, undefined, (writes, subject) => writes.expect(subject));
    },
    beforeChange: ({ req, operation, data, originalDoc }) =>
      hooked(req, operation === 'create' ? undefined : originalDoc?.id, (writes, subject) =>
        writes.beforeChange(subject, data, asksForDraft.get(req) ?? false),
      ),
  };
  if (isGlobal) return adding(entity, {}, last);
  const first: Record<string, Hook> = {
    // A bulk delete would commit whatever the project's own hook had done before a refusal.
    beforeDelete: ({ req, id }) =>
      hooked(req, id, (writes, subject) => writes.beforeDelete(subject)),
    async afterOperation({ req, operation }) {
      if (operation === 'update' || operation === 'delete')
        await (await siteOf(req.payload))?.events.throwIfSpoilt(req);
    },
  };
  return adding(entity, first, last);
}

/** A session of the web console keeps the role that its user had. */
function userHooks({ slug }: Entity, siteOf: SiteOf): Record<string, Hook> {
  const endSessions: Hook = async ({ req, operation, id, doc }) => {
    if (operation === 'create') return;
    await (await siteOf(req.payload))?.endSessionsOf(slug, (id ?? doc?.id) as Id);
  };
  return { afterChange: endSessions, afterDelete: endSessions };
}

function adding(entity: Entity, first: Record<string, Hook>, last: Record<string, Hook>): Entity {
  const hooks = { ...entity.hooks };
  for (const [name, hook] of Object.entries(first)) hooks[name] = [hook, ...(hooks[name] ?? [])];
  for (const [name, hook] of Object.entries(last)) hooks[name] = [...(hooks[name] ?? []), hook];
  return { ...entity, hooks };
}
