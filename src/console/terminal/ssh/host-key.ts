import { existsSync, linkSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import ssh2 from 'ssh2';

const { generateKeyPairSync, parseKey } = ssh2.utils;

/** The private key in `file`, which is made if it is not there. */
export function hostKey(file: string): Buffer {
  if (!existsSync(file)) create(file);
  if (process.platform !== 'win32' && (statSync(file).mode & 0o077) !== 0)
    throw new Error(`other users have access to the host key; run chmod 600 ${file}`);
  const key = readFileSync(file);
  const parsed = parseKey(key);
  if (parsed instanceof Error || !parsed.isPrivateKey())
    throw new Error(`${file} is no private key without a passphrase; remove it to get a new one`);
  return key;
}

function create(file: string): void {
  let key: string;
  // ssh2 writes a key that begins with a zero byte, one in 256, in a form that it cannot read.
  do key = generateKeyPairSync('ed25519').private;
  while (parseKey(key) instanceof Error);
  // Linked into place: the file is never half written, and never replaces another server's.
  const fresh = `${file}.${process.pid}`;
  rmSync(fresh, { force: true });
  writeFileSync(fresh, key, { mode: 0o600, flag: 'wx', flush: true });
  try {
    linkSync(fresh, file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    rmSync(fresh);
  }
}
