import { z } from 'zod';
import { AdminError } from '../admin-error.js';
import type { Area } from '../endpoint.js';
import { queryInteger } from '../input.js';
import type { ContentPage } from '../ui-wire.js';

/** Few, since a row comes with its body. */
const PAGE_ROWS = 25;
/** Room for a value of 1 MiB, escaped as JSON. */
const MAX_CHANGE_BYTES = 8 * 1024 * 1024;

const page = z.object({ offset: queryInteger(0).default(0) });
const change = z.object({ field: z.string().max(100), value: z.string(), revision: z.int() });

/** A console session is no key to the host's own API, so field editors get just what they need here. */
export const contentArea: Area = ({ runtime, contentRows: content }) => {
  if (!content) return [];
  return [
    {
      method: 'GET',
      path: '/ui/content',
      permission: 'admin',
      async handle({ query }): Promise<ContentPage> {
        const { offset } = query(page);
        const found = await explained(() => content.list({ limit: PAGE_ROWS + 1, offset }));
        return {
          rows: found.slice(0, PAGE_ROWS).map(({ id, title, slug, status, date_modified }) => ({
            id,
            title,
            slug,
            status,
            date_modified,
          })),
          previous: offset > 0 ? Math.max(0, offset - PAGE_ROWS) : null,
          next: found.length > PAGE_ROWS ? offset + PAGE_ROWS : null,
        };
      },
    },
    {
      method: 'GET',
      path: '/ui/content/{id}',
      permission: 'admin',
      handle: ({ params: { id = '' } }) => explained(() => content.get(id)),
    },
    {
      method: 'PUT',
      path: '/ui/content/{id}',
      permission: 'admin',
      action: 'content.edit',
      async handle({ params: { id = '' }, user, body, audit }) {
        const { field, value, revision } = await body(change, MAX_CHANGE_BYTES);
        audit(`${field} of ${id}`);
        if (!Object.hasOwn(runtime.config.plugin_fields, field))
          throw new AdminError(
            400,
            `${field} has no editor; plugin_fields in the config gives it one`,
          );
        await explained(() => content.update(id, { [field]: value, revision }, user));
      },
    },
  ];
};

async function explained<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const { status, message } = error as Error & { status?: unknown };
    const isRefusal =
      typeof status === 'number' && (status === 503 || (status >= 400 && status < 500));
    throw isRefusal ? new AdminError(status, message) : error;
  }
}
