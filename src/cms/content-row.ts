import { RequestError } from './request-error.js';
import type { ContentApi } from './slugs.js';

const STATUSES = ['draft', 'published', 'archived'] as const;

export type Status = (typeof STATUSES)[number];

/** The fields that clients and hooks may set. */
export interface ContentFields {
  readonly title: string;
  readonly slug: string;
  readonly body: string;
  readonly status: Status;
  readonly author_id: string;
  /** These two are kept for clients and plugins written for ModulaCMS. They refer to nothing here. */
  readonly datatype_id: string | null;
  readonly route_id: string | null;
}

export const EMPTY_FIELDS: ContentFields = {
  title: '',
  slug: '',
  body: '',
  status: 'draft',
  author_id: '',
  datatype_id: null,
  route_id: null,
};

export interface ContentRow extends ContentFields {
  readonly content_data_id: string;
  /** The same as `content_data_id`. */
  readonly id: string;
  readonly revision: number;
  readonly date_created: string | null;
  readonly date_modified: string | null;
  readonly published_at: string | null;
}

export const COLUMNS = [
  'content_data_id',
  'title',
  'slug',
  'body',
  'status',
  'author_id',
  'revision',
  'date_created',
  'date_modified',
  'published_at',
  'datatype_id',
  'route_id',
] as const;

const MAX_CHARS = {
  title: 1000,
  slug: 500,
  body: 1024 * 1024,
  author_id: 100,
  datatype_id: 100,
  route_id: 100,
} as const;

/** With those that the server sets, since a client may send back a whole row. */
const KNOWN = new Set<string>(['id', ...COLUMNS]);

/** The rest of a ModulaCMS row, which its clients send even when there is nothing in it. */
const ONLY_EMPTY = new Set([
  'parent_id',
  'first_child_id',
  'next_sibling_id',
  'prev_sibling_id',
  'root_id',
  'published_by',
  'publish_at',
]);

const MAX_NAMED = 10;

/**
 * Throws, naming them, if `input` has fields that a row has no place for. The standard API lets a
 * client's own fields pass unstored, since clients rely on that.
 */
export function refuseUnknown(input: Readonly<Record<string, unknown>>, api: ContentApi): void {
  const unknown = Object.keys(input).filter((field) =>
    ONLY_EMPTY.has(field) ? (input[field] ?? '') !== '' : api === 'modulacms' && !KNOWN.has(field),
  );
  if (unknown.length === 0) return;
  const named = unknown.slice(0, MAX_NAMED).map((field) => JSON.stringify(field.slice(0, 100)));
  const more = unknown.length > MAX_NAMED ? ` and ${unknown.length - MAX_NAMED} more` : '';
  throw new RequestError(
    400,
    `content_data cannot store ${named.join(', ')}${more}; its fields are ${Object.keys(EMPTY_FIELDS).join(', ')}`,
  );
}

/** `base` with whichever of its fields `input` sets. Null empties a text; other keys are ignored. */
export function withFields(
  base: ContentFields,
  input: Partial<Record<keyof ContentFields, unknown>>,
): ContentFields {
  const text = (field: keyof typeof MAX_CHARS): string => {
    const value = (input[field] === undefined ? base[field] : input[field]) ?? '';
    if (typeof value !== 'string') throw new RequestError(400, `${field} must be a string`);
    if (value.length > MAX_CHARS[field])
      throw new RequestError(400, `${field} is longer than ${MAX_CHARS[field]} characters`);
    if (value.includes('\0')) throw new RequestError(400, `${field} holds a NUL character`);
    return value;
  };
  const status = STATUSES.find(
    (known) => known === (input.status === '' ? base.status : (input.status ?? base.status)),
  );
  if (!status) throw new RequestError(400, `status must be one of ${STATUSES.join(', ')}`);
  return {
    title: text('title'),
    slug: text('slug'),
    body: text('body'),
    status,
    author_id: text('author_id'),
    datatype_id: text('datatype_id') || null,
    route_id: text('route_id') || null,
  };
}
