import { RequestError } from './request-error.js';

const STATUSES = ['draft', 'published', 'archived'] as const;

export type Status = (typeof STATUSES)[number];

/** The fields that clients and hooks may set. */
export interface ContentFields {
  readonly title: string;
  readonly slug: string;
  readonly body: string;
  readonly status: Status;
  readonly author_id: string;
}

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
] as const;

const MAX_CHARS = { title: 1000, slug: 500, body: 1024 * 1024, author_id: 100 } as const;

/** `base` with whichever of its fields `input` sets. Null empties a text; other keys are ignored. */
export function withFields(
  base: ContentFields,
  input: Partial<Record<keyof ContentFields, unknown>>,
): ContentFields {
  const text = (field: keyof typeof MAX_CHARS): string => {
    const value = input[field] === undefined ? base[field] : (input[field] ?? '');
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
  };
}
