import type { IncomingMessage } from 'node:http';
import type { User } from '../index.js';
import { hashSecret, type Tokens } from './tokens.js';

export const SYSTEM: User = { id: 'system', name: 'system', role: 'admin' };

export type SignIn = (req: IncomingMessage) => User | undefined | Promise<User | undefined>;

/** Knows a user by their bearer token: this server's own `systemToken`, a guest's, or a stored one. */
export function bearerSignIn(
  systemToken: string,
  guests: ReadonlyMap<string, User>,
  tokens: () => Tokens,
): SignIn {
  const systemHash = hashSecret(systemToken);
  return (req) => {
    const secret = /^Bearer +([0-9a-f]{64})$/i.exec(req.headers.authorization ?? '')?.[1];
    if (secret === undefined) return undefined;
    const hash = hashSecret(secret);
    return hash === systemHash ? SYSTEM : (guests.get(hash) ?? tokens().userOf(hash));
  };
}
