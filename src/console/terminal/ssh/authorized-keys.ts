import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import ssh2, { type ParsedKey } from 'ssh2';
import { normaliseText } from '../../../config/decode-text.js';
import { printable } from '../../../protocol/printable.js';

const MAX_NAME_CHARS = 64;
const ENTRY = /^(?:(.*?)\s+)??(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp\d+)\s+(\S+)\s*(.*)$/;
/** Options that forbid what is never offered. Any other might be meant to limit the key. */
const HONOURED = ['no-agent-forwarding', 'no-port-forwarding', 'no-x11-forwarding', 'no-user-rc'];

export interface AuthorizedKey {
  readonly key: ParsedKey;
  readonly fingerprint: string;
  /** Its comment, or else its fingerprint. */
  readonly name: string;
}

/** As `ssh-keygen -l` shows it. */
export function fingerprintOf(publicKey: Buffer): string {
  return `SHA256:${createHash('sha256').update(publicKey).digest('base64').replace(/=+$/, '')}`;
}

/** The keys that may sign in, and a warning for each line that is refused. Never rejects. */
export async function readAuthorizedKeys(
  file: string,
): Promise<{ keys: AuthorizedKey[]; warnings: string[] }> {
  let text: string;
  try {
    text = normaliseText(await readFile(file)).toString();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const warning = `nobody can sign in over SSH: cannot read ${file} (${code}); put public keys in it, or set ssh_authorized_keys`;
    return { keys: [], warnings: [warning] };
  }
  const keys: AuthorizedKey[] = [];
  const warnings: string[] = [];
  for (const [at, line] of text.split('\n').entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const entry = parseLine(line.trim());
    if (typeof entry === 'string') warnings.push(`${file}:${at + 1} is refused: ${entry}`);
    else keys.push(entry);
  }
  return { keys, warnings };
}

/** A string says what is wrong. */
function parseLine(line: string): AuthorizedKey | string {
  const [, options, type, data, comment = ''] = ENTRY.exec(line) ?? [];
  const key = ssh2.utils.parseKey(`${type} ${data}`);
  if (key instanceof Error) return 'it is no Ed25519, ECDSA or RSA public key';
  const unknown = options?.split(',').find((option) => !HONOURED.includes(option.toLowerCase()));
  if (unknown !== undefined)
    return `the option ${printable(unknown.replace(/=.*/, '').slice(0, 50))} is not supported`;
  const fingerprint = fingerprintOf(key.getPublicSSH());
  return { key, fingerprint, name: printable(comment.slice(0, MAX_NAME_CHARS)) || fingerprint };
}
