import type { Sql } from '../storage/database.js';
import type { NewToken, Token, TokenRole } from './token-wire.js';

/** A host's bearer tokens, which its `authenticate` accepts. */
export interface TokenStore {
  list(): Promise<readonly Token[]>;
  /** For a name that is taken or not allowed, reject with a RangeError. Its message is shown. */
  create(name: string, role: TokenRole): Promise<NewToken>;
  revoke(id: string): Promise<unknown>;
}

/** Called for each use. Reach the system's database only through `sql`, whose writes are durable. */
export type OpenTokens = (sql: Sql) => TokenStore;
