import type { Connection, PublicKeyAuthContext } from 'ssh2';
import { fingerprintOf, type AuthorizedKey } from './authorized-keys.js';

/** An agent offers each of its keys in turn. */
const MAX_ATTEMPTS = 20;

export interface SignInWatcher {
  /** Resolves to the keys that may sign in now. Called once. */
  keys(): Promise<readonly AuthorizedKey[]>;
  refused(fingerprint: string): void;
  /** Called just before the client is let in. */
  proved(key: AuthorizedKey): void;
}

/** Lets a client in on a signature by an authorized key, and on nothing else. The user name is ignored. */
export function signIn(client: Connection, watcher: SignInWatcher): void {
  let keys: Promise<readonly AuthorizedKey[]> | undefined;
  let attempts = 0;
  client.on('authentication', (attempt) => {
    if (++attempts > MAX_ATTEMPTS) return void client.end();
    if (attempt.method !== 'publickey') return attempt.reject(['publickey']);
    void (keys ??= watcher.keys())
      .then((authorized) => {
        const fingerprint = fingerprintOf(attempt.key.data);
        const known = authorized.find((key) => key.fingerprint === fingerprint);
        // Without a signature, the client only asks whether this key is worth trying.
        if (!known || (attempt.signature && !isSignedBy(known, attempt))) {
          watcher.refused(fingerprint);
          return attempt.reject(['publickey']);
        }
        if (attempt.signature) watcher.proved(known);
        attempt.accept();
      })
      .catch(() => client.end());
  });
}

function isSignedBy({ key }: AuthorizedKey, attempt: PublicKeyAuthContext): boolean {
  const { blob, signature, hashAlgo } = attempt;
  if (!blob || !signature || attempt.key.algo !== key.type) return false;
  // With no hash named, an RSA signature is over SHA-1.
  if (key.type === 'ssh-rsa' && !hashAlgo) return false;
  // `verify` returns an Error, which is truthy, for a signature that it cannot read.
  return (key.verify(blob, signature, hashAlgo) as boolean | Error) === true;
}
