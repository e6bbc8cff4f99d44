import {
  isDoc,
  type Config,
  type Doc,
  type Entity,
  type Id,
  type Payload,
  type PayloadRequest,
} from './host.js';
import { Refusal } from './refusal.js';
import { Shape, type View } from './shape.js';

/** The fields of a row that Payload sets. */
export const READ_ONLY = ['id', 'status', 'createdAt', 'updatedAt'];

/** Payload reads, deletes and downloads the files that these name, and serves them as they say. */
const FILE_FIELDS = [
  'filename',
  'mimeType',
  'filesize',
  'width',
  'height',
  'url',
  'thumbnailURL',
  'sizes',
  'prefix',
];

export type Status = 'draft' | 'published';
export type Row = Doc & { status: Status };

/** What is stored of one document, in all its locales. */
export interface Stored {
  /** In the type's own table. It is what the public sees, if it is published. */
  readonly live?: Doc;
  /** That, or a newer draft. */
  readonly latest?: Doc;
}

/** A collection or global as plugins know it. */
export class ContentType {
  readonly slug: string;
  readonly shape: Shape;
  readonly hasDrafts: boolean;
  readonly hasTrash: boolean;
  readonly hasTimestamps: boolean;
  /** Payload's name for each field of the type's own, by the name that plugins use. */
  readonly names = new Map<string, string>();
  readonly #fileFields: readonly string[];

  constructor(
    readonly payload: Payload,
    entity: Entity,
    readonly table: string,
    readonly isGlobal: boolean,
  ) {
    this.slug = entity.slug;
    this.hasDrafts = Boolean(entity.versions && entity.versions.drafts);
    this.hasTrash = entity.trash === true;
    this.hasTimestamps = entity.flattenedFields.some(({ name }) => name === 'createdAt');
    this.#fileFields = entity.upload ? FILE_FIELDS : [];
    const kept = ['createdAt', 'updatedAt', ...(this.hasTrash ? ['deletedAt'] : [])];
    this.shape = new Shape(
      payload,
      entity.flattenedFields.filter(({ name }) => !kept.includes(name)),
    );
    let ownStatus = 'own_status';
    while (this.shape.fields.has(ownStatus)) ownStatus = `own_${ownStatus}`;
    for (const name of this.shape.fields.keys())
      this.names.set(name === 'status' ? ownStatus : name, name);
  }

  statusOf({ _status: status }: Doc, locale?: string): Status {
    // Payload can keep a status for each locale.
    const own = isDoc(status) ? status[locale ?? ''] : status;
    return !this.hasDrafts || own === 'published' ? 'published' : 'draft';
  }

  isTrashed(doc: Doc | undefined): boolean {
    return this.hasTrash && Boolean(doc?.deletedAt);
  }

  /** A new document has no id until it is stored. A global's is its slug. */
  row(doc: Doc, view: View = {}): Row {
    const shown = this.shape.show(doc, view);
    const id = this.isGlobal ? this.slug : (doc.id as Id | undefined)?.toString();
    return {
      ...Object.fromEntries([...this.names].map(([known, name]) => [known, shown[name]])),
      id,
      status: this.statusOf(doc, view.locale),
      createdAt: doc.createdAt,
      updatedAt: doc.updatedAt,
    };
  }

  /** A copy of `doc` with those of a row's fields that plugins may write. */
  write(doc: Doc, row: Doc, view: View = {}): Doc {
    const fixed = this.#fileFields.find((name) => name in row);
    if (fixed) throw new Refusal(400, `${fixed} cannot be set; Payload takes it from the file`);
    const own = [...this.names].flatMap(([known, name]) =>
      known in row ? [[name, row[known]]] : [],
    );
    return this.shape.write(doc, Object.fromEntries(own) as Doc, view);
  }

  /** Reads past Payload's hooks and access rules, in the transaction of `req`. */
  async stored(id: Id | undefined, req?: PayloadRequest): Promise<Stored> {
    const { db } = this.payload;
    const { slug } = this;
    if (id === undefined && !this.isGlobal) return {};
    const found = this.isGlobal
      ? await db.findGlobal({ slug, req })
      : await db.findOne({ collection: slug, req, joins: false, where: { id: { equals: id } } });
    const live = found?.id === undefined ? undefined : found;
    if (!this.hasDrafts) return { live, latest: live };
    const newest = { req, limit: 1, pagination: false, sort: '-updatedAt' };
    const where = { latest: { equals: true } };
    const { docs } = this.isGlobal
      ? await db.findGlobalVersions({ ...newest, global: slug, where })
      : await db.findVersions({
          ...newest,
          collection: slug,
          where: { ...where, parent: { equals: id } },
        });
    return { live, latest: docs[0] ? { ...docs[0].version, id } : live };
  }
}

/** Users are no content, and the other collections with this prefix are Payload's own machinery. */
export function isContent({ slug, auth, custom }: Entity): boolean {
  return !auth && !slug.startsWith('payload-') && custom?.modula !== false;
}

const byConfig = new WeakMap<Config, readonly ContentType[]>();

/** Those of the config that Payload has now, which a hot reload replaces. */
export function contentTypesOf(payload: Payload): readonly ContentType[] {
  const { config } = payload;
  const isTaken = (name: string): boolean => config.collections.some(({ slug }) => slug === name);
  const types = byConfig.get(config) ?? [
    ...config.collections
      .filter(isContent)
      .map((one) => new ContentType(payload, one, one.slug, false)),
    ...config.globals
      .filter(isContent)
      .map(
        (one) =>
          new ContentType(payload, one, isTaken(one.slug) ? `globals.${one.slug}` : one.slug, true),
      ),
  ];
  byConfig.set(config, types);
  return types;
}

export function contentTypeOf(
  payload: Payload,
  slug: unknown,
  isGlobal: boolean,
): ContentType | undefined {
  return contentTypesOf(payload).find((type) => type.slug === slug && type.isGlobal === isGlobal);
}
