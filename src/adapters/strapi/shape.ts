import { isDeepStrictEqual } from 'node:util';
import { isFields, refusal, type Attribute, type Fields, type Model } from './host.js';

const HIDDEN_TYPES = ['password', 'relation', 'media'];
const STRAPI_OWN = ['createdAt', 'updatedAt', 'publishedAt', 'firstPublishedAt', 'locale'];

export interface Schemas {
  readonly components: Readonly<Record<string, Model>>;
  isPrivate(model: Model, attribute: string): boolean;
}

/**
 * What a caller sent for each component of a write, hidden fields included, by the id that plugins
 * see. A component that is not stored yet gets a negative id, which follows it when a hook moves it.
 */
export type SentComponents = Map<string, Fields>;

/** The fields of a content type or component that plugins may see, and the ways to and from them. */
export class Shape {
  readonly attributes: ReadonlyMap<string, Attribute>;
  readonly #uid: string;
  readonly #schemas: Schemas;
  readonly #parts = new Map<string, Shape>();

  constructor(model: Model, schemas: Schemas) {
    this.#uid = model.uid;
    this.#schemas = schemas;
    const isComponent = Object.hasOwn(schemas.components, model.uid);
    this.attributes = new Map(
      Object.entries(model.attributes).filter(
        ([name, { type }]) =>
          !HIDDEN_TYPES.includes(type) &&
          !schemas.isPrivate(model, name) &&
          (isComponent || !STRAPI_OWN.includes(name)),
      ),
    );
  }

  /** Makes a query load the components, and no relation. */
  populate(): Fields {
    const populate: Fields = {};
    for (const [name, attribute] of this.attributes) {
      const below = (uid: string): Fields => ({
        populate: this.#part(attribute, { __component: uid })?.populate(),
      });
      if (attribute.component) populate[name] = below(attribute.component);
      else if (attribute.components)
        populate[name] = {
          on: Object.fromEntries(attribute.components.map((uid) => [uid, below(uid)])),
        };
    }
    return populate;
  }

  /** The visible part of an entry. Strapi renumbers components as it copies them, hence `ids`. */
  show(entry: Fields, { ids } = { ids: true }): Fields {
    return this.#each((name, attribute) =>
      hasComponents(attribute)
        ? this.#components(attribute, entry[name], (shape, item) => ({
            ...(ids && { id: item.id }),
            ...shape.show(item, { ids }),
          }))
        : asStored(attribute, entry[name]),
    );
  }

  /** The names of the fields whose values differ. */
  differences(one: Fields, other: Fields): string[] {
    const plain = (fields: Fields): Fields => this.show(fields, { ids: false });
    const [a, b] = [plain(one), plain(other)];
    return [...this.attributes.keys()].filter((name) => !isDeepStrictEqual(a[name], b[name]));
  }

  /** What `show` is expected to give once Strapi has written `data` over `current`. */
  foresee(current: Fields | undefined, data: Fields, sent: SentComponents): Fields {
    return this.#each((name, attribute) => {
      const value = data[name];
      if (value === undefined && current && name in current) return current[name];
      if (!hasComponents(attribute))
        return asStored(attribute, value === undefined ? defaultOf(attribute) : value);
      const stored = [current?.[name]].flat().filter(isFields);
      return this.#components(attribute, value, (shape, item) => {
        const old = stored.find(
          (one) => String(one.id) === String(item.id) && this.#part(attribute, one) === shape,
        );
        const id = old?.id ?? -(sent.size + 1);
        sent.set(`${shape.#uid} ${String(id)}`, item);
        return { id, ...shape.foresee(old, item, sent) };
      });
    });
  }

  /** Turns a plugin's values into Strapi's `data`. Components keep the fields that it cannot see. */
  toData(fields: Fields, sent: SentComponents = new Map()): Fields {
    const data: Fields = {};
    for (const [name, value] of Object.entries(fields)) {
      const attribute = this.attributes.get(name);
      if (!attribute) throw refusal(400, `${this.#uid} has no field "${name}" to write`);
      if (!hasComponents(attribute)) {
        data[name] = value ?? null;
        continue;
      }
      // An empty Lua table is as much a list as an object.
      const isEmpty = value == null || (typeof value === 'object' && !Object.keys(value).length);
      const items = [isEmpty ? [] : value].flat();
      const fits = isEmpty || Array.isArray(value) === isList(attribute);
      if (!fits || !items.every((item) => isFields(item) && this.#part(attribute, item)))
        throw refusal(400, `"${name}" must be ${expected(attribute)}`);
      data[name] = this.#components(attribute, isEmpty ? null : value, (shape, item) =>
        shape.#componentData(item, sent),
      );
    }
    return data;
  }

  /** Makes `toData` write each component of `copy` to the one in the same place in `original`. */
  redirect(copy: Fields, original: Fields, sent: SentComponents = new Map()): SentComponents {
    for (const [name, attribute] of this.attributes) {
      if (!hasComponents(attribute)) continue;
      const originals = [original[name]].flat();
      for (const [at, item] of [copy[name]].flat().entries()) {
        const twin = originals[at];
        if (!isFields(item) || !isFields(twin)) continue;
        const shape = this.#part(attribute, item);
        if (!shape) continue;
        sent.set(`${shape.#uid} ${String(item.id)}`, { id: twin.id });
        shape.redirect(item, twin, sent);
      }
    }
    return sent;
  }

  #componentData({ id, ...fields }: Fields, sent: SentComponents): Fields {
    delete fields.__component;
    const cleared = id === undefined ? {} : this.#each(() => null);
    return {
      ...(Number(id) > 0 && { id }),
      ...sent.get(`${this.#uid} ${String(id)}`),
      ...this.toData({ ...cleared, ...fields }, sent),
    };
  }

  #each(valueOf: (name: string, attribute: Attribute) => unknown): Fields {
    return Object.fromEntries(
      [...this.attributes].map(([name, attribute]) => [name, valueOf(name, attribute)]),
    );
  }

  /** Converts the components in `value`. What is not one is left out, for Strapi to refuse. */
  #components(
    attribute: Attribute,
    value: unknown,
    convert: (shape: Shape, item: Fields) => Fields,
  ): unknown {
    const items = [value]
      .flat()
      .filter(isFields)
      .flatMap((item) => {
        const shape = this.#part(attribute, item);
        const tag = attribute.components && { __component: item.__component };
        return shape ? [{ ...tag, ...convert(shape, item) }] : [];
      });
    return isList(attribute) ? items : (items[0] ?? null);
  }

  #part(attribute: Attribute, item: Fields): Shape | undefined {
    const uid =
      attribute.component ?? attribute.components?.find((one) => one === item.__component);
    const model = uid === undefined ? undefined : this.#schemas.components[uid];
    if (!model) return undefined;
    if (!this.#parts.has(model.uid)) this.#parts.set(model.uid, new Shape(model, this.#schemas));
    return this.#parts.get(model.uid);
  }
}

export function hasComponents({ type }: Attribute): boolean {
  return type === 'component' || type === 'dynamiczone';
}

function isList({ type, repeatable }: Attribute): boolean {
  return type === 'dynamiczone' || repeatable === true;
}

function expected(attribute: Attribute): string {
  if (attribute.components)
    return `a list of tables whose __component is one of ${attribute.components.join(', ')}`;
  return isList(attribute) ? 'a list of tables' : 'a table';
}

function defaultOf(attribute: Attribute): unknown {
  return typeof attribute.default === 'function'
    ? (attribute.default as () => unknown)()
    : attribute.default;
}

/** The usual ways in which a value changes on its way through the database. */
function asStored({ type }: Attribute, value: unknown): unknown {
  if (value === undefined || value === null) return null;
  if (type === 'datetime') return new Date(value as string).toJSON() ?? value;
  if (type === 'biginteger' && typeof value !== 'object') return String(value);
  if (['integer', 'float', 'decimal'].includes(type) && typeof value === 'string')
    return Number.isFinite(Number(value)) ? Number(value) : value;
  return typeof value === 'object' ? (JSON.parse(JSON.stringify(value)) as unknown) : value;
}
