// Leads the writes of Payload's database adapter through the hooks.
import { contentTypeOf } from './content-type.js';
import type { HookedWrites, Subject } from './hooked-writes.js';
import {
  isDoc,
  type Doc,
  type Id,
  type Payload,
  type PayloadRequest,
  type WriteMethod,
} from './host.js';

/** How one method is called. */
interface Signature {
  /** The argument that names the collection or global. */
  readonly slug: string;
  readonly isGlobal?: true;
  /** The path of the document in the arguments. */
  readonly doc: readonly string[];
  readonly id?: readonly string[];
}

const SIGNATURES: Readonly<Record<WriteMethod, Signature>> = {
  create: { slug: 'collection', doc: ['data'] },
  updateOne: { slug: 'collection', doc: ['data'], id: ['id'] },
  deleteOne: { slug: 'collection', doc: [], id: ['where', 'id', 'equals'] },
  createVersion: { slug: 'collectionSlug', doc: ['versionData'], id: ['parent'] },
  updateVersion: {
    slug: 'collection',
    doc: ['versionData', 'version'],
    id: ['versionData', 'parent'],
  },
  createGlobal: { slug: 'slug', isGlobal: true, doc: ['data'] },
  updateGlobal: { slug: 'slug', isGlobal: true, doc: ['data'] },
  createGlobalVersion: { slug: 'globalSlug', isGlobal: true, doc: ['versionData'] },
  updateGlobalVersion: { slug: 'global', isGlobal: true, doc: ['versionData', 'version'] },
};

export function hookDbWrites(payload: Payload, writes: HookedWrites): void {
  const { db } = payload;
  for (const method of Object.keys(SIGNATURES) as WriteMethod[]) {
    const signature = SIGNATURES[method];
    const own = db[method].bind(db);
    db[method] = async (args) => {
      const type = contentTypeOf(payload, args[signature.slug], signature.isGlobal ?? false);
      if (!type || !args.req) return own(args);
      const id = signature.id && (valueAt(args, signature.id) as Id | undefined);
      const subject: Subject = { req: args.req as PayloadRequest, type, id };
      let result: Doc | null = null;
      if (method === 'deleteOne') {
        await writes.remove(subject, async () => (result = await own(args)));
        return result;
      }
      const isVersion = method.endsWith('Version');
      await writes.store(subject, valueAt(args, signature.doc) as Doc, isVersion, async (doc) => {
        result = await own(withValue(args, signature.doc, doc));
        const stored = isVersion ? result?.version : result;
        // With `select` the result lacks fields, at any depth.
        return { ...(isDoc(stored) && !args.select ? stored : doc), id: id ?? result?.id };
      });
      return result;
    };
  }
}

function valueAt(args: Doc, path: readonly string[]): unknown {
  return path.reduce<unknown>((value, key) => (isDoc(value) ? value[key] : undefined), args);
}

function withValue(args: Doc, [key = '', ...rest]: readonly string[], value: Doc): Doc {
  return { ...args, [key]: rest.length > 0 ? withValue(args[key] as Doc, rest, value) : value };
}
