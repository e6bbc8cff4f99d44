import { createHash, createHmac, pbkdf2, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import type { Server } from '../connecting/server.js';

/** PostgreSQL's own default. The passwords are random, so more would add nothing. */
const ITERATIONS = 4096;

/** Someone else to sign in as than the user of `db_url`. */
export interface Login {
  readonly user: string;
  readonly password?: string;
}

/** The same server, with nothing left that proves the host's identity. */
export function signedInAs(server: Server, { user, password }: Login): Server {
  const tls = { ...server.tls, cert: undefined, key: undefined, passphrase: undefined };
  return { ...server, user, password, tls };
}

/** What the server stores of a password (RFC 5803). Sent in its place, the password is in no log. */
export async function verifierOf(password: string): Promise<string> {
  const salt = randomBytes(16);
  const salted = await promisify(pbkdf2)(password, salt, ITERATIONS, 32, 'sha256');
  const keyFor = (side: string): Buffer =>
    createHmac('sha256', salted).update(`${side} Key`).digest();
  const stored = createHash('sha256').update(keyFor('Client')).digest('base64');
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString('base64')}$${stored}:${keyFor('Server').toString('base64')}`;
}
