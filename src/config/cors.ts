// A config that is shared with a CMS may hold CORS values that mean nothing here. Those are warned
// about and allow nothing, but do not stop the server.
import { z } from 'zod';
import { key, type Key } from './kinds.js';

/** An entry of `cors_origins` as browsers spell it, or undefined if it is no origin. */
function asOrigin(entry: string): string | undefined {
  if (entry === '*') return entry;
  if (!URL.canParse(entry) || entry.includes('*')) return undefined;
  const { protocol, host, username, pathname, search, hash } = new URL(entry);
  const isBare = host !== '' && `${username}${search}${hash}` === '' && pathname.length <= 1;
  return isBare ? `${protocol}//${host}` : undefined;
}

export function origins(help: string): Key<string[], string[]> {
  const entry = z.string().transform((given) => asOrigin(given.trim()) ?? given);
  const allowed = 'a list of origins, such as ["https://www.example.com"], or ["*"]';
  return key(z.array(entry).max(1000), allowed, [], help);
}

/** Methods or header names. */
export function httpNames(fallback: string[], help: string): Key<string[], string[]> {
  const name = z
    .string()
    .trim()
    .regex(/^[\w!#$%&'*+.^`|~-]{1,100}$/);
  return key(z.array(name).max(100), 'a list of up to 100 names', fallback, help);
}

export function corsWarnings(listed: readonly string[], credentials: boolean): string[] {
  const warnings = listed
    .filter((entry) => asOrigin(entry) !== entry)
    .map(
      (entry) =>
        `cors_origins has ${JSON.stringify(entry.slice(0, 120))}, which allows nothing; write a scheme and a host with no path, such as "https://www.example.com"`,
    );
  if (credentials && listed.includes('*'))
    warnings.push(
      'cors_credentials does not apply to "*" in cors_origins; list each origin that may send cookies',
    );
  return warnings;
}
