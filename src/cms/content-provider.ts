import type { ContentProvider } from '../index.js';
import { COLUMNS, type ContentRow } from './content-row.js';
import type { Content } from './content.js';
import { RequestError } from './request-error.js';

/** `revision` is not stored: if given, it must be the row's present one. */
const WRITABLE = ['title', 'slug', 'body', 'author_id', 'datatype_id', 'route_id', 'revision'];

/** The Lua namespace `content` of `modula serve`, which has no locales. */
export function contentProvider(content: Content): ContentProvider {
  const update = (id: string, fields: Record<string, unknown>): Promise<ContentRow | undefined> =>
    ifFound(content.update(id, fields, {}));
  return {
    async get(_, id, scope) {
      const row = await ifFound(content.get(id));
      return (scope.status ?? row?.status) === row?.status ? row : undefined;
    },
    list(_, { where, status, orderBy = 'id', ...page }) {
      const equal = Object.entries({ ...where, ...(status && { status }) }).map(
        ([field, value]) => [column(field), comparable(field, value)] as const,
      );
      if (page.after) comparable('after', page.after);
      return content.list({ ...page, equal, orderBy: column(orderBy) });
    },
    create: (_, fields, { by }) => content.create({ author_id: by, ...writable(fields) }, {}),
    update: (_, id, fields) => update(id, writable(fields)),
    delete: async (_, id) => (await ifFound(content.delete(id, {}))) !== undefined,
    publish: (_, id) => update(id, { status: 'published' }),
    unpublish: (_, id) => update(id, { status: 'draft' }),
  };
}

function ifFound<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (error instanceof RequestError && error.status === 404) return undefined;
    throw error;
  });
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
