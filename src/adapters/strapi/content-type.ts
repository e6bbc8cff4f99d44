import type { Entry, Fields, Model, Strapi } from './host.js';
import { Shape, type Schemas } from './shape.js';

/** What plugins call a content type's own field `status`, since ours has that name. */
const OWN_STATUS = 'own_status';

/** The fields of a row that Strapi sets. */
export const READ_ONLY = ['id', 'status', 'createdAt', 'updatedAt'];

export type Status = 'draft' | 'published';

export interface Version {
  /** The id of its row, which is new after each publication. */
  readonly entry: number;
  readonly status: Status;
  readonly fields: Fields;
  readonly createdAt?: string;
  readonly updatedAt?: string;
}

/** One locale of one document. A type without drafts has only `published`. */
export interface Translation {
  readonly id: string;
  readonly locale: string | undefined;
  readonly draft?: Version;
  readonly published?: Version;
}

export type Row = Fields & { id: string; status: Status };

/** A content type as plugins know it. */
export class ContentType {
  readonly uid: string;
  readonly table: string;
  readonly shape: Shape;
  readonly hasDrafts: boolean;
  readonly isLocalized: boolean;
  readonly isSingle: boolean;
  readonly populate: Fields;
  readonly #strapi: Strapi;

  constructor(strapi: Strapi, model: Model, schemas: Schemas) {
    this.#strapi = strapi;
    this.uid = model.uid;
    this.table = model.collectionName;
    this.shape = new Shape(model, schemas);
    this.hasDrafts = model.options?.draftAndPublish === true;
    this.isLocalized = model.pluginOptions?.i18n?.localized === true;
    this.isSingle = model.kind === 'singleType';
    this.populate = this.shape.populate();
    if (this.shape.attributes.has('status') && this.shape.attributes.has(OWN_STATUS))
      throw new Error(
        `${this.uid} has the fields status and ${OWN_STATUS}, which plugins would know by one name; rename one`,
      );
  }

  get fieldNames(): string[] {
    return [...[...this.shape.attributes.keys()].map(pluginName), ...READ_ONLY];
  }

  /** Strapi's name for a field of a row. */
  attributeOf(field: string): string {
    if (field === 'id') return 'documentId';
    return field === OWN_STATUS && this.shape.attributes.has('status') ? 'status' : field;
  }

  toRow(id: string, { status, fields, createdAt, updatedAt }: Version): Row {
    const own = Object.entries(fields).map(([name, value]) => [pluginName(name), value] as const);
    return { ...Object.fromEntries(own), id, status, createdAt, updatedAt };
  }

  /** The fields of a row that can be written, under Strapi's names. */
  ownFields(row: Fields): Fields {
    return Object.fromEntries(
      Object.entries(row)
        .filter(([name]) => !READ_ONLY.includes(name))
        .map(([name, value]) => [this.attributeOf(name), value]),
    );
  }

  /** The published version, unless there is none or the draft has moved on from it. */
  latest({ draft, published }: Translation): Version | undefined {
    if (!draft || !published) return draft ?? published;
    const isModified =
      (draft.updatedAt ?? '') > (published.updatedAt ?? '') ||
      this.shape.differences(draft.fields, published.fields).length > 0;
    return isModified ? draft : published;
  }

  /** Strapi's `data` for an update. It goes to the draft, whose components have ids of their own. */
  dataFor(translation: Translation | undefined, fields: Fields): Fields {
    const { draft, published } = translation ?? {};
    const isCopy = translation && draft && published && this.latest(translation) === published;
    return this.shape.toData(
      fields,
      isCopy ? this.shape.redirect(published.fields, draft.fields) : undefined,
    );
  }

  /** Groups entries, in the order of their first appearance. */
  translations(entries: readonly Entry[]): Translation[] {
    const found = new Map<string, Translation>();
    for (const entry of entries) {
      const place = {
        id: entry.documentId,
        locale: (this.isLocalized && entry.locale) || undefined,
      };
      const status = this.hasDrafts && !entry.publishedAt ? 'draft' : 'published';
      const version: Version = {
        entry: entry.id,
        status,
        fields: this.shape.show(entry),
        createdAt: entry.createdAt as string | undefined,
        updatedAt: entry.updatedAt as string | undefined,
      };
      found.set(keyOf(place), { ...place, ...found.get(keyOf(place)), [status]: version });
    }
    return [...found.values()];
  }

  /** All that is stored of those documents, past any middleware. An id may be one of Strapi's filters. */
  async stored(...ids: unknown[]): Promise<Translation[]> {
    if (ids.length === 0) return [];
    const where = { $or: ids.map((documentId) => ({ documentId })) };
    const query = { where, populate: this.populate, orderBy: 'id' };
    return this.translations(await this.#strapi.db.query(this.uid).findMany(query));
  }

  /**
   * Keeps other writers from the document until the transaction ends. SQLite has one writer, and
   * MySQL shows a transaction none of what others commit. `NO KEY` lets them go on linking to it.
   */
  async lock(id: unknown): Promise<void> {
    const { db } = this.#strapi;
    if (db.dialect.client !== 'postgres' || typeof id !== 'string') return;
    await db.transaction(async ({ trx }) =>
      trx.raw('SELECT 1 FROM ?? WHERE document_id = ? ORDER BY id FOR NO KEY UPDATE', [
        db.metadata.get(this.uid).tableName,
        id,
      ]),
    );
  }

  /** The locale that Strapi takes `asked` for. */
  async locale<Asked>(asked: Asked): Promise<Asked | string | undefined> {
    if (!this.isLocalized) return undefined;
    return asked || (await this.#strapi.service('plugin::i18n.locales').getDefaultLocale());
  }
}

export function keyOf({ id, locale }: Pick<Translation, 'id' | 'locale'>): string {
  return JSON.stringify([id, locale]);
}

function pluginName(attribute: string): string {
  return attribute === 'status' ? OWN_STATUS : attribute;
}

/** The project's own content types, and those of Strapi's plugins that are named in `others`. */
export function contentTypesOf(
  strapi: Strapi,
  isPrivate: Schemas['isPrivate'],
  others: readonly string[],
): ContentType[] {
  const { contentTypes, components } = strapi;
  const unknown = others.find((uid) => !Object.hasOwn(contentTypes, uid));
  if (unknown !== undefined)
    throw new Error(`contentTypes names "${unknown}", which is not the uid of a content type`);
  return Object.values(contentTypes)
    .filter(({ uid }) => uid.startsWith('api::') || others.includes(uid))
    .map((model) => new ContentType(strapi, model, { components, isPrivate }));
}
