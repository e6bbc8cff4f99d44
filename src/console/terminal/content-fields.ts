/** The fields of the content API that can be set, and so be named in `plugin_fields`. */
export const CONTENT_FIELDS = ['title', 'slug', 'status', 'author_id', 'body'] as const;

export type ContentField = (typeof CONTENT_FIELDS)[number];
