// The value of a field that has no fields of its own, as Payload and as plugins have it.
import { isDoc, type Field, type Id, type Payload } from './host.js';
import { Refusal } from './refusal.js';
import { RELATIONS, withoutRelated } from './rich-text.js';

const TEXT = ['text', 'textarea', 'email', 'code'];
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const LARGEST_SERIAL = 2 ** 31 - 1;

/** Undefined if no document of the collection can have this id. PostgreSQL would refuse the query. */
export function idIn(payload: Payload, collection: string, id: unknown): Id | undefined {
  if (typeof id !== 'string' && typeof id !== 'number') return undefined;
  const text = String(id);
  const kind = payload.collections[collection]?.customIDType ?? payload.db.idType;
  if (kind === 'text') return text.includes('\0') ? undefined : text;
  if (kind.startsWith('uuid')) return UUID.test(text) ? text : undefined;
  const number = Number(text);
  const fits =
    kind === 'number' || (Number.isInteger(number) && Math.abs(number) <= LARGEST_SERIAL);
  return fits && Number.isFinite(number) && String(number) === text ? number : undefined;
}

/** As it will be stored, since a draft is not validated. Of a related document there is only the id. */
export function shownValue(payload: Payload, field: Field, value: unknown): unknown {
  if (field.type === 'richText') return withoutRelated(payload, field, value ?? null);
  if (field.hasMany) return [value ?? []].flat().map((one) => shownItem(field, one));
  return shownItem(field, value);
}

function shownItem({ type, relationTo }: Field, value: unknown): unknown {
  if (value === undefined || value === null) return null;
  if (TEXT.includes(type)) return typeof value === 'string' ? value : JSON.stringify(value);
  if (type === 'date') return new Date(value as string).toJSON() ?? value;
  if (type === 'point' && isDoc(value)) return value.coordinates;
  if (!RELATIONS.includes(type)) return value;
  const idOf = (related: unknown): string => String(isDoc(related) ? related.id : related);
  return Array.isArray(relationTo) && isDoc(value)
    ? { relationTo: value.relationTo, value: idOf(value.value) }
    : idOf(value);
}

/** What Payload takes for a plugin's value. Throws if the field cannot hold it. */
export function storedValue(payload: Payload, field: Field, value: unknown): unknown {
  if (field.hasMany) return listOf(field, value).map((one) => storedItem(payload, field, one));
  return value === undefined || value === null ? null : storedItem(payload, field, value);
}

export function storedItem(payload: Payload, field: Field, value: unknown): unknown {
  const { type, options, relationTo } = field;
  const only = (fits: boolean, expected: string): unknown =>
    fits ? value : refuse(field, expected);
  if (TEXT.includes(type))
    return only(typeof value === 'string' && !value.includes('\0'), 'text with no zero byte');
  if (type === 'number') return only(typeof value === 'number', 'a number');
  if (type === 'checkbox') return only(typeof value === 'boolean', 'true or false');
  if (type === 'point')
    return only(Array.isArray(value) && value.filter(Number.isFinite).length === 2, 'two numbers');
  if (type === 'date') {
    const time = typeof value === 'number' ? value * 1000 : (value as string);
    return (
      new Date(time).toJSON() ?? refuse(field, 'Unix seconds or text like 2026-01-31T12:00:00Z')
    );
  }
  if (options) {
    const choices = options.map((option) => (typeof option === 'string' ? option : option.value));
    return only(choices.includes(value as string), `one of ${choices.join(', ')}`);
  }
  if (typeof relationTo === 'string')
    return (
      idIn(payload, relationTo, value) ?? refuse(field, `the id of a document in ${relationTo}`)
    );
  if (!relationTo) return value;
  const { relationTo: slug, value: given } = isDoc(value) ? value : {};
  const id = relationTo.includes(slug as string) ? idIn(payload, slug as string, given) : undefined;
  return id === undefined
    ? refuse(
        field,
        `a table with an id as value, and as relationTo one of ${relationTo.join(', ')}`,
      )
    : { relationTo: slug, value: id };
}

/** An empty Lua table is as much a list as an object. */
export function listOf(field: Field, value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return isEmpty(value) ? [] : refuse(field, 'a list');
}

export function isEmpty(value: unknown): boolean {
  return (
    value === undefined || (typeof value === 'object' && Object.keys(value ?? {}).length === 0)
  );
}

export function refuse({ name }: Field, expected: string): never {
  throw new Refusal(400, `"${name}" must be ${expected}`);
}
