import { AsyncLocalStorage } from 'node:async_hooks';
import { DatabaseUnavailableError, HookError, type PluginSystem } from '../../index.js';
import type { Intent } from './changes.js';
import type { ContentType } from './content-type.js';
import { HookedWrite } from './hooked-write.js';
import {
  isFields,
  type DocumentCall,
  type DocumentMiddleware,
  type Entry,
  type Fields,
  type Strapi,
  type StrapiModules,
  type Transaction,
} from './host.js';
import type { Lifetime } from './lifetime.js';
import { userOf } from './users.js';

const WRITES = ['create', 'update', 'delete', 'clone', 'publish', 'unpublish', 'discardDraft'];
const HOOKED = ['create', 'update', 'publish', 'delete'] as const;

/** The write that the running code is part of. */
interface Within {
  readonly trx: Transaction;
  /** The document that this write is about to amend. */
  amending?: { readonly uid: string; readonly id: unknown };
}

/** The middleware of Strapi's document service that runs hooks around each write. */
export function documentHooks(
  strapi: Strapi,
  modules: StrapiModules,
  types: readonly ContentType[],
  lifetime: Lifetime,
): DocumentMiddleware {
  const byUid = new Map(types.map((type) => [type.uid, type]));
  const within = new AsyncLocalStorage<Within>();
  const queues = new WeakMap<object, Promise<unknown>>();

  /**
   * A bulk action begins all its writes at once, in one transaction. They take turns, so that they
   * do not crowd each other out of the plugins' VMs. Writes made by a write have turns of their own.
   */
  function inTurn<T>(trx: Transaction, work: () => Promise<T>): Promise<T> {
    const parent = within.getStore();
    const owner = parent?.trx === trx ? parent : trx;
    const done = (queues.get(owner) ?? Promise.resolve()).then(() => within.run({ trx }, work));
    queues.set(
      owner,
      done.catch(() => undefined),
    );
    return done;
  }

  async function hooked(
    plugins: PluginSystem,
    type: ContentType,
    call: DocumentCall,
    next: () => Promise<unknown>,
  ): Promise<unknown> {
    const intent = await intentOf(strapi, type, call);
    const user = userOf(strapi.requestContext.get()?.state.auth);
    const isJoining = strapi.db.inTransaction();
    return strapi.db.transaction(({ trx, onCommit }) =>
      inTurn(trx, async () => {
        const amend = (params: Fields): Promise<Entry | null> =>
          within.run({ trx, amending: { uid: type.uid, id: params.documentId } }, () =>
            strapi.documents(type.uid).update(params),
          );
        const write = new HookedWrite({ plugins, type, call, intent, user, trx, amend });
        onCommit(() => void plugins.relay());
        try {
          return await write.run(next);
        } catch (error) {
          // The owner of the transaction may catch this and commit, with a refused row or no event.
          if (isJoining && write.hasWritten) trx.commit = () => Promise.reject(translated(error));
          throw error;
        }
      }),
    );
  }

  function translated(error: unknown): unknown {
    if (error instanceof DatabaseUnavailableError)
      return modules.httpError(503, 'the plugins are unavailable; try again', { cause: error });
    if (!(error instanceof HookError)) return error;
    const { status, message, name, code, plugin, details } = error;
    const properties = { name, expose: true, cause: error, details: { code, plugin, details } };
    return modules.httpError(status, message, properties);
  }

  return (call, next) => {
    const type = byUid.get(call.uid);
    if (!type || !WRITES.includes(call.action)) return next();
    const parent = within.getStore();
    const { uid, id } = parent?.amending ?? {};
    if (parent && call.action === 'update' && uid === call.uid && id === call.params.documentId) {
      parent.amending = undefined;
      return next();
    }
    return lifetime
      .use((plugins) =>
        HOOKED.some((action) => plugins.hasHooks(type.table, action))
          ? hooked(plugins, type, call, next)
          : next(),
      )
      .catch((error: unknown) => Promise.reject(translated(error)));
  };
}

/** Also gives a new document its id, which hooks see before the write. */
async function intentOf(strapi: Strapi, type: ContentType, call: DocumentCall): Promise<Intent> {
  const { action, params } = call;
  let id = params.documentId;
  if (action === 'create') {
    const data = isFields(params.data) ? params.data : undefined;
    id = data?.documentId ?? strapi.db.metadata.get(type.uid).attributes.documentId.default();
    if (data) call.params = { ...params, data: { ...data, documentId: id } };
  }
  const locale = await type.locale(params.locale);
  return { action, id, locale, data: params.data, publishes: params.status === 'published' };
}
