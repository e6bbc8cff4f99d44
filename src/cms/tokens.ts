import { createHash, randomBytes } from 'node:crypto';
import type { Sql, User } from '../index.js';
import { newUlid } from '../storage/ulid.js';

export const ROLES = ['admin', 'editor', 'viewer'] as const;

export type Role = (typeof ROLES)[number];

export interface TokenInfo extends User {
  readonly created_at: string;
}

export function newSecret(): string {
  return randomBytes(32).toString('hex');
}

/** A secret is 256 random bits, so a fast hash gives a guesser nothing. */
export function hashSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}

/** The bearer tokens of `modula serve`. Only their hashes are stored. */
export class Tokens {
  readonly #db: Sql;

  constructor(db: Sql) {
    this.#db = db;
  }

  /** The secret is returned this once. */
  async create(name: string, role: Role): Promise<TokenInfo & { token: string }> {
    if (!/^[\p{L}\p{N}][\p{L}\p{N} ._@-]{0,63}$/u.test(name) || name === 'system') {
      throw new RangeError(
        'a token\'s name must be up to 64 letters, digits, spaces and . _ @ -, and not "system"',
      );
    }
    const created = {
      id: newUlid(),
      name,
      role,
      created_at: new Date().toISOString(),
      token: newSecret(),
    };
    const added = await this.#db.execute(
      'INSERT INTO modula_tokens (id, name, role, hash, created_at) VALUES (?, ?, ?, ?, ?) ON CONFLICT (name) DO NOTHING',
      [created.id, name, role, hashSecret(created.token), created.created_at],
    );
    if (added === 0)
      throw new RangeError(
        `a token named "${name}" exists; revoke it first, or choose another name`,
      );
    return created;
  }

  list(): Promise<TokenInfo[]> {
    return this.#db.query<TokenInfo>(
      'SELECT id, name, role, created_at FROM modula_tokens ORDER BY id',
    );
  }

  /** Also ends the console links and sessions that came from it. False when there is no such token. */
  async revoke(nameOrId: string): Promise<boolean> {
    const revoked = await this.#db.query<{ id: string }>(
      'DELETE FROM modula_tokens WHERE name = ? OR id = ? RETURNING id',
      [nameOrId, nameOrId],
    );
    // The table of sessions is not there until the server has run once.
    const served = await this.#db.query("SELECT 1 FROM modula_format WHERE part = 'plugins'");
    for (const { id } of served.length > 0 ? revoked : []) await this.endSessionsOf(id);
    return revoked.length > 0;
  }

  /** Ends a user's console links and sessions. */
  async endSessionsOf(userId: string): Promise<void> {
    await this.#db.execute('DELETE FROM modula_console_sessions WHERE user_id = ?', [userId]);
  }

  async userOf(hash: string): Promise<User | undefined> {
    const [user] = await this.#db.query<User>(
      'SELECT id, name, role FROM modula_tokens WHERE hash = ?',
      [hash],
    );
    return user;
  }
}
