// The requests and responses of `/tokens`, which only a host that has tokens serves.

export const TOKEN_ROLES = ['admin', 'editor', 'viewer'] as const;

export type TokenRole = (typeof TOKEN_ROLES)[number];

export interface Token {
  /** That of the user whom it signs in. */
  readonly id: string;
  readonly name: string;
  readonly role: string;
  readonly created_at: string;
}

/** `GET /tokens` */
export interface TokenList {
  readonly tokens: readonly Token[];
}

/** `POST /tokens` with `{name, role}`. The secret is given this once. */
export interface NewToken extends Token {
  readonly token: string;
}
