// The Lua namespace `content`, on its way from a lane to the host's own API. Strings are text.

export const CONTENT_STATUSES = ['draft', 'published', 'archived'] as const;

/** How many writes by plugins may cause one another through their hooks. */
export const MAX_CONTENT_DEPTH = 5;

/** In one list. */
export const MAX_CONTENT_ITEMS = 100;

export interface ContentScope {
  /** Omitted: the host's default. */
  readonly locale?: string;
  /** `published` is what the public sees. Omitted: the latest state of every document. */
  readonly status?: (typeof CONTENT_STATUSES)[number];
}

export interface ContentSearch extends ContentScope {
  /** Fields and the values that they must equal. */
  readonly where: Readonly<Record<string, string | number | boolean>>;
  /** Omitted: any order that stays the same from page to page. */
  readonly orderBy?: string;
  /**
   * Only documents with a later id than this one, which need not exist any more. `orderBy` is then
   * `id`. With `""`, all. Such a list may be shorter than `limit`, but is empty only at the end.
   */
  readonly after?: string;
  readonly descending: boolean;
  readonly limit: number;
  readonly offset: number;
}

/** `fields` is a JSON object. */
export type ContentRequest = { readonly type: string } & (
  | { readonly method: 'list'; readonly scope: ContentSearch }
  | { readonly method: 'create'; readonly fields: string; readonly scope: ContentScope }
  | {
      readonly method: 'update';
      readonly id: string;
      readonly fields: string;
      readonly scope: ContentScope;
    }
  | {
      readonly method: 'get' | 'delete' | 'publish' | 'unpublish';
      readonly id: string;
      readonly scope: ContentScope;
    }
);

export type ContentAsk = ContentRequest & {
  readonly kind: 'content';
  /** How many writes by plugins have led to the call that asks. */
  readonly depth: number;
};

export type ContentAnswer =
  | { readonly json: string }
  | {
      readonly error: string;
      /** The host could not serve it just now, through no fault of the plugin. */
      readonly hindered?: true;
    };

export function accessOf({ method }: Pick<ContentRequest, 'method'>): 'read' | 'write' {
  return method === 'get' || method === 'list' ? 'read' : 'write';
}
