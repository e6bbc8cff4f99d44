import type { ContentProvider } from '../../index.js';
import { READ_ONLY, type ContentType, type Row, type Translation } from './content-type.js';
import { refusal, type Fields, type Strapi, type StrapiModules } from './host.js';
import { hasComponents } from './shape.js';

type Search = Parameters<ContentProvider['list']>[1];

/** One document in one locale. */
interface Place {
  readonly documentId: string;
  readonly locale: string | undefined;
}

/** Serves `content` through Strapi's document service. */
export function strapiContent(
  strapi: Strapi,
  { ApplicationError }: StrapiModules,
  types: () => readonly ContentType[],
): ContentProvider {
  /** Finds the type and the locale for `work`, and lets plugins see why Strapi refused it. */
  async function on<T>(
    table: string,
    asked: string | undefined,
    work: (type: ContentType, locale: string | undefined) => Promise<T>,
  ): Promise<T> {
    const type = types().find((one) => one.table === table);
    if (!type) throw refusal(404, `Strapi has no content type "${table}"`);
    const locale = await type.locale(asked);
    // The document service would store any code, and take "*" for all of them.
    if (asked && locale && !(await strapi.service('plugin::i18n.locales').findByCode(locale)))
      throw refusal(400, `Strapi has no locale ${JSON.stringify(locale)}`);
    try {
      return await work(type, locale);
    } catch (error) {
      throw error instanceof ApplicationError ? refusal(400, reasonOf(error)) : error;
    }
  }

  async function list(
    type: ContentType,
    locale: string | undefined,
    search: Search,
  ): Promise<Row[]> {
    const { status, where, orderBy = 'createdAt', descending, limit, offset, after } = search;
    if (status === 'archived' || (status === 'draft' && !type.hasDrafts)) return [];
    const order = descending ? 'desc' : 'asc';
    const documents = strapi.documents(type.uid);
    const { populate } = type;
    const conditions: Fields[] = Object.entries(where).map(([field, value]) => ({
      [columnOf(type, field)]: { $eq: value },
    }));
    if (after) conditions.push({ documentId: { $gt: after } });
    const entries = await documents.findMany({
      locale,
      populate,
      status: status ?? 'draft',
      ...(status === 'draft' && { publicationFilter: 'never-published' }),
      filters: conditions.length > 0 ? { $and: conditions } : {},
      sort: [...new Set([columnOf(type, orderBy), 'documentId'])].map((name) => ({
        [name]: order,
      })),
      start: offset,
      limit,
    });
    const ids = entries.map(({ documentId }) => documentId);
    const filters = { documentId: { $in: ids } };
    const live =
      status === undefined && type.hasDrafts && ids.length > 0
        ? await documents.findMany({ locale, populate, status: 'published', filters })
        : [];
    return type.translations([...entries, ...live]).flatMap((one) => latestRow(type, one) ?? []);
  }

  async function stored(type: ContentType, place: Place): Promise<Translation | undefined> {
    return (await type.stored(place.documentId)).find(({ locale }) => locale === place.locale);
  }

  /** Resolves to the document as `write` has left it. No other write comes between its steps. */
  function change(
    table: string,
    documentId: string,
    asked: string | undefined,
    write: (type: ContentType, place: Place, was: Translation | undefined) => Promise<unknown>,
  ): Promise<Row | undefined> {
    return on(table, asked, (type, locale) =>
      strapi.db.transaction(async () => {
        const place = { documentId, locale };
        await type.lock(documentId);
        await write(type, place, await stored(type, place));
        return latestRow(type, await stored(type, place));
      }),
    );
  }

  return {
    list: (table, search) => on(table, search.locale, (type, locale) => list(type, locale, search)),
    get: (table, id, { locale: asked, status }) =>
      on(table, asked, async (type, locale) => {
        const search = { status, where: { id }, descending: false, limit: 1, offset: 0 };
        return (await list(type, locale, search))[0];
      }),
    create: (table, fields, scope) =>
      on(table, scope.locale, (type, locale) =>
        strapi.db.transaction(async () => {
          if (type.isSingle && (await strapi.db.query(type.uid).findOne({})))
            throw refusal(409, `${table} is a single type, and has its document; update that`);
          const data = type.dataFor(undefined, writable(type, fields));
          const { documentId } = await strapi.documents(type.uid).create({ locale, data });
          return latestRow(type, await stored(type, { documentId, locale })) ?? { id: documentId };
        }),
      ),
    update: (table, id, fields, { locale }) =>
      change(table, id, locale, (type, place, was) =>
        strapi.documents(type.uid).update({
          ...place,
          // Publishing over a draft that has moved on would put an editor's unfinished work live.
          status: (was && type.latest(was)?.status) ?? 'draft',
          data: type.dataFor(was, writable(type, fields)),
        }),
      ),
    delete: (table, documentId, scope) =>
      on(table, scope.locale, async (type, locale) => {
        const { entries } = await strapi.documents(type.uid).delete({ documentId, locale });
        return entries.length > 0;
      }),
    publish: (table, id, { locale }) =>
      change(table, id, locale, async (type, place) => {
        if (type.hasDrafts) await strapi.documents(type.uid).publish({ ...place });
      }),
    unpublish: (table, id, { locale }) =>
      change(table, id, locale, (type, place) => {
        if (!type.hasDrafts)
          throw refusal(400, `${table} has no drafts, so it is always published`);
        return strapi.documents(type.uid).unpublish({ ...place });
      }),
  };
}

function latestRow(type: ContentType, translation: Translation | undefined): Row | undefined {
  const version = translation && type.latest(translation);
  return version && type.toRow(translation.id, version);
}

function writable(type: ContentType, fields: Fields): Fields {
  const fixed = READ_ONLY.find((name) => name in fields);
  if (fixed) throw refusal(400, `${fixed} cannot be set; Strapi keeps it`);
  return type.ownFields(fields);
}

function columnOf(type: ContentType, field: string): string {
  const name = type.attributeOf(field);
  const attribute = type.shape.attributes.get(name);
  if (attribute && (hasComponents(attribute) || ['json', 'blocks'].includes(attribute.type)))
    throw refusal(400, `"${field}" holds more than one value, so where and order_by cannot use it`);
  return name;
}

/** Strapi's own message for several faults only counts them. */
function reasonOf(error: Error & { details?: { errors?: { message: string }[] } }): string {
  return error.details?.errors?.map(({ message }) => message).join('; ') || error.message;
}
