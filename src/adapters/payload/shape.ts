import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isDoc, type Block, type Doc, type Field, type Payload } from './host.js';
import { Refusal } from './refusal.js';
import { blocksOf, everyInnerField } from './rich-text.js';
import { isEmpty, listOf, refuse, shownValue, storedValue } from './values.js';

const GROUPS = ['group', 'tab'];
const LISTS = ['array', 'blocks'];

/** How a document holds its localized fields. Omitted `locale`: each has one value. */
export interface View {
  /** They are objects by locale, and this is the one to use. */
  readonly locale?: string;
  /** Leaves the fields that all locales share as they are. */
  readonly onlyLocalized?: boolean;
}

/** The fields of a document, group or row that plugins may see, and the ways to and from them. */
export class Shape {
  readonly fields: ReadonlyMap<string, Field>;
  readonly #payload: Payload;
  readonly #parts = new Map<Field | Block, Shape>();

  constructor(payload: Payload, fields: readonly Field[]) {
    this.#payload = payload;
    this.fields = new Map(
      fields.filter((field) => isVisible(payload, field)).map((field) => [field.name, field]),
    );
  }

  show(doc: Doc, view: View = {}): Doc {
    return Object.fromEntries(
      [...this.fields].map(([name, field]) => [name, this.#shown(field, doc, view)]),
    );
  }

  /** The values that `doc` has for this locale alone, by path. */
  translation(doc: Doc, locale: string, path = ''): [path: string, value: unknown][] {
    return [...this.fields].flatMap(([name, field]) => {
      const value = doc[name];
      if (field.localized) {
        const shown = this.#shown(field, doc, { locale });
        return isBlank(shown) ? [] : [[path + name, shown] as [string, unknown]];
      }
      const parts = GROUPS.includes(field.type) || LISTS.includes(field.type) ? [value].flat() : [];
      return parts
        .filter(isDoc)
        .flatMap(
          (part) =>
            this.#part(field, part)?.translation(part, locale, `${path}${name}.${part.id}.`) ?? [],
        );
    });
  }

  /**
   * A copy of `doc` with a plugin's `values`. What is hidden or not given stays, in a row too as
   * long as that keeps its id. Throws if a field cannot hold its value.
   */
  write(doc: Doc, values: Doc, view: View = {}): Doc {
    const shown = this.show(doc, view);
    const written = { ...doc };
    for (const [name, given] of Object.entries(values)) {
      const field = this.fields.get(name);
      if (!field) throw new Refusal(400, `there is no field "${name}" that plugins may write`);
      if (name in doc && isDeepStrictEqual(given, shown[name])) continue;
      const { value, below } = this.#pick(field, doc, view);
      const next = this.#written(field, value, given, below);
      written[name] =
        field.localized && view.locale ? { ...(doc[name] as Doc), [view.locale]: next } : next;
    }
    return written;
  }

  #shown(field: Field, doc: Doc, view: View): unknown {
    const { value, below } = this.#pick(field, doc, view);
    if (GROUPS.includes(field.type))
      return this.#part(field)?.show(isDoc(value) ? value : {}, below);
    if (!LISTS.includes(field.type)) return shownValue(this.#payload, field, value);
    return rowsOf(value).flatMap((row) => {
      const part = this.#part(field, row);
      return part ? { ...identity(row), ...part.show(row, below) } : [];
    });
  }

  #written(field: Field, old: unknown, given: unknown, view: View): unknown {
    const filled = (part: Shape, doc: Doc | undefined, values: Doc): Doc => {
      // Lua drops a member that is set to nil.
      const cleared = doc ? [...part.fields.keys()].map((name) => [name, null] as const) : [];
      return part.write(doc ?? {}, { ...Object.fromEntries(cleared), ...values }, view);
    };
    const group = GROUPS.includes(field.type) && this.#part(field);
    if (group) {
      if (!isDoc(given) && !isEmpty(given)) refuse(field, 'a table');
      return filled(group, isDoc(old) ? old : undefined, { ...(given as Doc) });
    }
    if (!LISTS.includes(field.type))
      return view.onlyLocalized ? old : storedValue(this.#payload, field, given);

    const before = new Map(rowsOf(old).map((row) => [row.id, row]));
    const rows = listOf(field, given).map((row) => {
      const part = isDoc(row) ? this.#part(field, row) : undefined;
      if (!part || !isDoc(row)) return refuse(field, this.#expectedRows(field));
      const { id = randomBytes(12).toString('hex'), blockType, ...values } = row;
      const twin = before.get(id);
      const kept = twin?.blockType === blockType ? twin : undefined;
      return { ...filled(part, kept, values), ...identity({ id, blockType }) };
    });
    if (!view.onlyLocalized) return rows;
    return rowsOf(old).map((row) => rows.find(({ id }) => id === row.id) ?? row);
  }

  #pick(field: Field, doc: Doc, view: View): { value: unknown; below: View } {
    const value = doc[field.name];
    const { locale } = view;
    if (!field.localized || locale === undefined) return { value, below: view };
    const nests = this.#payload.config.compatibility?.allowLocalizedWithinLocalized;
    return { value: isDoc(value) ? value[locale] : undefined, below: nests ? { locale } : {} };
  }

  /** Undefined for a block of a kind that the field does not have. */
  #part(field: Field, row?: Doc): Shape | undefined {
    const owner =
      field.type === 'blocks'
        ? blocksOf(this.#payload, field).find(({ slug }) => slug === row?.blockType)
        : field;
    if (!owner) return undefined;
    if (!this.#parts.has(owner))
      this.#parts.set(owner, new Shape(this.#payload, owner.flattenedFields ?? []));
    return this.#parts.get(owner);
  }

  #expectedRows(field: Field): string {
    const kinds = blocksOf(this.#payload, field).map(({ slug }) => slug);
    return `a list of tables${kinds.length > 0 ? ` whose blockType is one of ${kinds.join(', ')}` : ''}`;
  }
}

export function hasOneValue({ type }: Field): boolean {
  return ![...GROUPS, ...LISTS, 'json', 'richText', 'point'].includes(type);
}

/** Rich text is passed whole, so it is as private as the most private field of its nodes. */
function isVisible(payload: Payload, field: Field): boolean {
  const { name, type, custom } = field;
  if (name === 'id' || name.startsWith('_') || !isPublic(field)) return false;
  return (
    type !== 'richText' || custom?.modula === true || everyInnerField(payload, field, isPublic)
  );
}

/** A rule on who may read a field makes it private, since a plugin is no user that it could judge. */
function isPublic({ type, hidden, virtual, access, custom }: Field): boolean {
  if (type === 'join' || virtual) return false;
  return typeof custom?.modula === 'boolean' ? custom.modula : !hidden && !access?.read;
}

function rowsOf(value: unknown): Doc[] {
  return Array.isArray(value) ? value.filter(isDoc) : [];
}

function identity({ id, blockType }: Doc): Doc {
  return blockType === undefined ? { id } : { id, blockType };
}

function isBlank(value: unknown): boolean {
  if (typeof value !== 'object') return value === undefined || value === '';
  return Object.values(value ?? {}).every(isBlank);
}
