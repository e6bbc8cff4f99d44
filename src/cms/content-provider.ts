import type { ContentProvider } from '../index.js';
import { COLUMNS, type ContentRow } from './content-row.js';
import type { Content } from './content.js';
import { RequestError } from './request-error.js';

/** `revision` is not stored: if given, it must be the row's present one. */
const WRITABLE = ['title', 'slug', 'body', 'author_id', 'revision'];

/** The Lua namespace `content` of `modula serve`. */
export function contentProvider(content: Content): ContentProvider {
  const update = (
    id: string,
    fields: Readonly<Record<string, unknown>>,
    scope: { locale?: string },
  ): Promise<ContentRow | undefined> => inScope(scope, () => content.update(id, fields, {}));
  return {
    async get(_, id, scope) {
      const row = await inScope(scope, () => content.get(id));
      return (scope.status ?? row?.status) === row?.status ? row : undefined;
    },
    list(_, { where, status, orderBy = 'id', ...page }) {
      checkLocale(page);
      const equal = Object.entries({ ...where, ...(status && { status }) }).map(
        ([field, value]) => [column(field), comparable(field, value)] as const,
      );
      return content.list({ ...page, equal, orderBy: column(orderBy) });
    },
    create(_, fields, scope) {
      checkLocale(scope);
      return content.create({ author_id: scope.by, ...writable(fields) }, {});
    },
    update: (_, id, fields, scope) => update(id, writable(fields), scope),
    delete: async (_, id, scope) =>
      (await inScope(scope, () => content.delete(id, {}))) !== undefined,
    publish: (_, id, scope) => update(id, { status: 'published' }, scope),
    unpublish: (_, id, scope) => update(id, { status: 'draft' }, scope),
  };
}

/** Undefined if there is no such row. */
async function inScope<T>(
  scope: { locale?: string },
  work: () => Promise<T>,
): Promise<T | undefined> {
  checkLocale(scope);
  try {
    return await work();
  } catch (error) {
    if (error instanceof RequestError && error.status === 404) return undefined;
    throw error;
  }
}

function checkLocale({ locale }: { locale?: string }): void {
  if (locale !== undefined) throw new RequestError(400, 'this site has no locales');
}

function column(field: string): (typeof COLUMNS)[number] {
  const found = COLUMNS.find((name) => name === (field === 'id' ? 'content_data_id' : field));
  if (found) return found;
  throw new RequestError(400, `content_data has no field ${JSON.stringify(field)}`);
}

/** The databases differ in what they make of a value of another type. */
function comparable(field: string, value: string | number | boolean): string | number {
  if (field === 'revision' && typeof value === 'number' && value === (value | 0)) return value;
  if (field !== 'revision' && typeof value === 'string' && !value.includes('\0')) return value;
  throw new RequestError(400, `${field} holds ${field === 'revision' ? 'a whole number' : 'text'}`);
}

function writable<Fields extends object>(fields: Fields): Fields {
  const other = Object.keys(fields).find((field) => !WRITABLE.includes(field));
  if (other === undefined) return fields;
  throw new RequestError(400, `${column(other)} cannot be set; give only the fields to change`);
}
