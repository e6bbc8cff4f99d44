import type { ContentScope, ContentSearch } from '../protocol/content.js';

/** One document in one locale: its `id`, its `status` and its own fields. */
export type ContentItem = object;

type Soon<T> = T | Promise<T>;
type InLocale = Pick<ContentScope, 'locale'>;
type Fields = Readonly<Record<string, unknown>>;

/**
 * Serves the Lua namespace `content` through the host's own API, so that its validation and hooks
 * run. Approval, and the names of types and fields, have been checked. `undefined` means that there
 * is no such document. The plugin sees the message of an error that has a `status` from 400 to 499.
 */
export interface ContentProvider {
  get(type: string, id: string, scope: ContentScope): Soon<ContentItem | null | undefined>;
  list(type: string, search: ContentSearch): Soon<readonly ContentItem[]>;
  /** Makes a draft, if the type has drafts. `by` is the plugin, for a host that records authors. */
  create(
    type: string,
    fields: Fields,
    scope: InLocale & { readonly by: string },
  ): Soon<ContentItem>;
  /** Keeps the status, and the fields that are not given. */
  update(
    type: string,
    id: string,
    fields: Fields,
    scope: InLocale,
  ): Soon<ContentItem | null | undefined>;
  /** Whether there was such a document. */
  delete(type: string, id: string, scope: InLocale): Soon<boolean>;
  publish(type: string, id: string, scope: InLocale): Soon<ContentItem | null | undefined>;
  unpublish(type: string, id: string, scope: InLocale): Soon<ContentItem | null | undefined>;
}
