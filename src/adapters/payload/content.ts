import type { ContentProvider } from '../../index.js';
import {
  contentTypesOf,
  READ_ONLY,
  type ContentType,
  type Row,
  type Status,
} from './content-type.js';
import type { Doc, Id, Payload } from './host.js';
import { Refusal } from './refusal.js';
import { hasOneValue } from './shape.js';
import { idIn, storedItem } from './values.js';

type Search = Parameters<ContentProvider['list']>[1];
type Scope = Pick<Search, 'locale' | 'status'>;

/** Serves `content` through Payload's Local API. */
export function payloadContent(payload: Payload): ContentProvider {
  function documents(table: string, { locale }: Scope): Documents {
    const type = contentTypesOf(payload).find((one) => one.table === table);
    if (!type) throw new Refusal(404, `Payload has no collection or global "${table}"`);
    const { localization } = payload.config;
    // Payload would take any other code for the default, and "all" for all of them.
    if (localization && locale !== undefined && !localization.localeCodes.includes(locale))
      throw new Refusal(400, `Payload has no locale ${JSON.stringify(locale)}`);
    return new Documents(type, localization ? locale : undefined);
  }
  return {
    get: (table, id, scope) => documents(table, scope).get(id, scope.status),
    list: (table, search) => documents(table, search).list(search),
    create: (table, fields, scope) => documents(table, scope).create(fields),
    update: (table, id, fields, scope) => documents(table, scope).update(id, fields),
    delete: (table, id, scope) => documents(table, scope).delete(id),
    publish: (table, id, scope) => documents(table, scope).publish(id),
    unpublish: (table, id, scope) => documents(table, scope).unpublish(id),
  };
}

/** Those of one type, in one locale. */
class Documents {
  readonly #type: ContentType;
  readonly #payload: Payload;
  readonly #locale: string | undefined;

  constructor(type: ContentType, locale: string | undefined) {
    this.#type = type;
    this.#payload = type.payload;
    this.#locale = locale;
  }

  async get(id: string, status?: Scope['status']): Promise<Row | undefined> {
    return (await this.list({ status, where: { id }, descending: false, limit: 1, offset: 0 }))[0];
  }

  async list(search: Search): Promise<Row[]> {
    const { hasDrafts, hasTimestamps, isGlobal } = this.#type;
    const { status, where, descending, limit, offset, after } = search;
    // Oldest first, as on other hosts. A UUID says nothing about age.
    const orderBy = search.orderBy ?? (hasTimestamps ? 'createdAt' : 'id');
    if (status === 'archived' || (status === 'draft' && !hasDrafts)) return [];
    if (isGlobal) return after ? [] : (await this.#global(search)).slice(offset);
    if ('id' in where && this.#id(where.id) === undefined) return [];

    const conditions = Object.entries(where).map(([name, value]) => this.#condition(name, value));
    if (after && this.#id(after) === undefined)
      throw new Refusal(400, `after must be an id of ${this.#type.table}, or ""`);
    if (after) conditions.push({ id: { greater_than: this.#id(after) } });
    if (status && hasDrafts) conditions.push({ _status: { equals: status } });
    const live = status === 'draft' ? await this.#draftsOfPublished() : [];
    if (live.length > 0) conditions.push({ id: { not_in: live } });
    const query = {
      ...this.#target(),
      draft: status !== 'published',
      where: { and: conditions },
      sort: [...new Set([this.#column(orderBy), 'id'])].map((name) =>
        descending ? `-${name}` : name,
      ),
      joins: false,
      limit,
    };
    // Payload counts in pages, and the rows that are wanted may lie on two.
    const [page, skipped] = [Math.floor(offset / limit) + 1, offset % limit];
    const { docs } = await this.#payload.find({ ...query, page });
    if (skipped > 0 && docs.length === limit)
      docs.push(...(await this.#payload.find({ ...query, page: page + 1 })).docs);
    return docs.slice(skipped, skipped + limit).map((doc) => this.#type.row(doc));
  }

  async create(fields: Doc): Promise<Row> {
    const { hasDrafts, isGlobal, table } = this.#type;
    if (isGlobal) throw this.#notForGlobals();
    const args = { ...this.#target(), draft: hasDrafts, data: this.#data(fields) };
    const { id } = await this.#payload.create(args).catch(explained);
    const row = await this.get(String(id));
    // Payload does not report a COMMIT that fails.
    if (!row) throw new Error(`the new document of ${table} was not committed`);
    return row;
  }

  /** Publishing over a draft would put an editor's unfinished work live, so that gets the change. */
  update(id: string, fields: Doc): Promise<Row | undefined> {
    const data = this.#data(fields);
    return this.#change(id, ({ status }) => this.#saving(status, data));
  }

  async publish(id: string): Promise<Row | undefined> {
    if (!this.#type.hasDrafts) return this.get(id);
    const how = { ...this.#saving('published', {}), publishSpecificLocale: this.#locale };
    const row = await this.#change(id, () => how);
    // Other locales may still have a draft, which is then the latest state.
    return row && ((await this.get(id, 'published')) ?? row);
  }

  unpublish(id: string): Promise<Row | undefined> {
    const { hasDrafts, table } = this.#type;
    if (!hasDrafts) throw new Refusal(400, `${table} has no drafts, so it is always published`);
    this.#requireAllLocales('unpublishes');
    return this.#change(id, () => ({ data: { _status: 'draft' } }));
  }

  async delete(id: string): Promise<boolean> {
    if (this.#type.isGlobal) throw this.#notForGlobals();
    this.#requireAllLocales('deletes');
    if (!(await this.get(id))) return false;
    const args = { ...this.#target(), id: this.#id(id) };
    await (this.#type.hasTrash
      ? this.#payload.update({ ...args, data: { deletedAt: new Date().toISOString() } })
      : this.#payload.delete(args));
    return true;
  }

  async #change(id: string, how: (latest: Row) => Doc): Promise<Row | undefined> {
    const latest = await this.get(id);
    if (!latest) return undefined;
    const args = { ...this.#target(), ...how(latest) };
    const saving = this.#type.isGlobal
      ? this.#payload.updateGlobal(args)
      : this.#payload.update({ ...args, id: this.#id(id) });
    await saving.catch(explained);
    return this.get(id);
  }

  #saving(status: Status, data: Doc): Doc {
    if (!this.#type.hasDrafts) return { data };
    return { draft: status === 'draft', data: { ...data, _status: status } };
  }

  async #global({ status, where }: Search): Promise<Row[]> {
    const type = this.#type;
    const read = async (draft: boolean): Promise<Row> =>
      type.row(await this.#payload.findGlobal({ ...this.#target(), draft }));
    const live = status && (await read(false));
    if (live && live.status !== status) return [];
    const row = live?.status === 'published' ? live : await read(true);
    return Object.entries(where).every(([name, value]) => row[name] === value) ? [row] : [];
  }

  async #draftsOfPublished(): Promise<Id[]> {
    const { docs } = await this.#payload.db.findVersions({
      collection: this.#type.slug,
      locale: this.#locale,
      limit: 0,
      pagination: false,
      select: { parent: true },
      where: {
        latest: { equals: true },
        'version._status': { equals: 'draft' },
        'parent._status': { equals: 'published' },
      },
    });
    return docs.map(({ parent }) => parent);
  }

  /** A depth of 0 leaves related documents as ids. */
  #target(): Doc {
    const { slug, isGlobal } = this.#type;
    const name = isGlobal ? { slug } : { collection: slug };
    return { ...name, locale: this.#locale, fallbackLocale: false, depth: 0, overrideAccess: true };
  }

  #id(id: unknown): Id | undefined {
    return idIn(this.#payload, this.#type.slug, id);
  }

  #data(fields: Doc): Doc {
    const fixed = READ_ONLY.find((name) => name in fields);
    if (fixed) throw new Refusal(400, `${fixed} cannot be set; Payload keeps it`);
    return this.#type.write({}, fields);
  }

  #column(known: string): string {
    const name = this.#type.names.get(known) ?? known;
    const field = this.#type.shape.fields.get(name);
    if (field && (!hasOneValue(field) || Array.isArray(field.relationTo)))
      throw new Refusal(
        400,
        `"${known}" holds more than one value, so where and order_by cannot use it`,
      );
    return name;
  }

  #condition(known: string, value: unknown): Doc {
    const name = this.#column(known);
    // The only others that a row has are its timestamps.
    const field = this.#type.shape.fields.get(name) ?? { name, type: 'date' };
    return {
      [name]: { equals: name === 'id' ? this.#id(value) : storedItem(this.#payload, field, value) },
    };
  }

  #requireAllLocales(verb: string): void {
    if (this.#locale !== undefined)
      throw new Refusal(400, `Payload ${verb} all locales of a document at once; leave out locale`);
  }

  #notForGlobals(): Refusal {
    const { table, slug } = this.#type;
    return new Refusal(400, `${table} is a global, and always has its one document, "${slug}"`);
  }
}

/** Payload's message names the fields that it refused, and keeps the reasons apart. */
function explained(
  error: Error & { data?: { errors?: { path: string; message: string }[] } },
): never {
  const reasons = error.data?.errors?.map(({ path, message }) => `${path}: ${message}`);
  throw reasons?.length ? new Refusal(400, reasons.join('; ')) : error;
}
