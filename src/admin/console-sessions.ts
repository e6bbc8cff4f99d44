import { createHash, randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { CONSOLE_SECRET_PREFIX } from '../http/headers.js';
import type { User } from '../protocol/calls.js';
import type { Database } from '../storage/database.js';
import type { ConsoleSecret } from './wire.js';

type Kind = 'link' | 'session';

const LIFETIME_MS: Readonly<Record<Kind, number>> = { link: 5 * 60_000, session: 8 * 3_600_000 };

/** Of each kind, for each user. Past it the oldest ends. */
const MOST = 20;

const USER = 'user_id AS id, user_name AS name, user_role AS role';

/** The link or session that a request has as its bearer token, valid or not. */
export function consoleSecretOf(req: IncomingMessage): string | undefined {
  const secret = /^Bearer +(\S+)$/i.exec(req.headers.authorization ?? '')?.[1];
  return secret?.startsWith(CONSOLE_SECRET_PREFIX) ? secret : undefined;
}

/** One-time links and the sessions that they open. Only hashes are stored, where every node finds them. */
export class ConsoleSessions {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  async issue(kind: Kind, user: User, lifetimeMs = LIFETIME_MS[kind]): Promise<ConsoleSecret> {
    const secret = CONSOLE_SECRET_PREFIX + randomBytes(32).toString('base64url');
    const now = Date.now();
    const expiresAt = now + lifetimeMs;
    await this.#db.durably(async (sql) => {
      await sql.execute(
        `DELETE FROM modula_console_sessions WHERE expires_at <= ? OR (user_id = ? AND kind = ? AND hash NOT IN (
        SELECT hash FROM modula_console_sessions WHERE user_id = ? AND kind = ? ORDER BY expires_at DESC LIMIT ?))`,
        [now, user.id, kind, user.id, kind, MOST - 1],
      );
      await sql.execute(
        'INSERT INTO modula_console_sessions (hash, kind, user_id, user_name, user_role, expires_at) VALUES (?, ?, ?, ?, ?, ?)',
        [hash(secret), kind, user.id, user.name, user.role, expiresAt],
      );
    });
    return { secret, expires_at: new Date(expiresAt).toISOString() };
  }

  /** Uses a link up, and says who made it. Of several callers at once, one gets the answer. */
  async redeem(link: string): Promise<User | undefined> {
    const [user] = await this.#db.durably((sql) =>
      sql.query<User>(
        `DELETE FROM modula_console_sessions WHERE hash = ? AND kind = 'link' AND expires_at > ? RETURNING ${USER}`,
        [hash(link), Date.now()],
      ),
    );
    return user;
  }

  async userOf(session: string): Promise<User | undefined> {
    const [user] = await this.#db.query<User>(
      `SELECT ${USER} FROM modula_console_sessions WHERE hash = ? AND kind = 'session' AND expires_at > ?`,
      [hash(session), Date.now()],
    );
    return user;
  }

  async end(session: string): Promise<void> {
    await this.#db.durably((sql) =>
      sql.execute('DELETE FROM modula_console_sessions WHERE hash = ?', [hash(session)]),
    );
  }

  /** Ends a user's links and sessions. */
  async endAllOf(userId: string): Promise<void> {
    await this.#db.durably((sql) =>
      sql.execute('DELETE FROM modula_console_sessions WHERE user_id = ?', [userId]),
    );
  }
}

function hash(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}
