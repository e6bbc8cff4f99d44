import { isUtf8, NOT_ASCII, toBytes, toText, type Bytes } from './bytes.js';

export const MAX_PATH_CHARS = 256;

export interface RoutePattern {
  /** A literal, or null for a `{parameter}`. */
  readonly segments: readonly (string | null)[];
  readonly params: readonly string[];
  /** Ends in `/`, so it also matches everything below. */
  readonly subtree: boolean;
}

/** The parts of a route's path, or the reason why it is not one. */
export function parseRoutePattern(path: string): RoutePattern | string {
  if (!path.startsWith('/')) return 'must start with "/"';
  if (path.length > MAX_PATH_CHARS) return `is longer than ${MAX_PATH_CHARS} characters`;
  const [, colon] = /\/:([A-Za-z_]\w*)/.exec(path) ?? [];
  if (colon) return `may not hold ":"; write the parameter as {${colon}}`;
  if (path.endsWith('/*')) return 'may not hold "*"; a final "/" matches everything below it';
  if (!/^[\p{L}\p{M}\p{N}_/{}.-]*$/u.test(path))
    return 'may hold only letters, digits and / _ { } . -';
  if (path.includes('..')) return 'may not hold ".."';
  if (path.includes('//')) return 'has an empty segment';
  const params: string[] = [];
  const segments: (string | null)[] = [];
  for (const segment of path.split('/').filter(Boolean)) {
    const name = /^\{([A-Za-z_]\w*)\}$/.exec(segment)?.[1];
    if (name === undefined && /[{}]/.test(segment))
      return 'needs each {parameter} to be a name and a whole segment';
    if (name !== undefined && params.includes(name)) return `uses {${name}} twice`;
    if (name !== undefined) params.push(name);
    segments.push(name === undefined ? segment : null);
  }
  return { segments, params, subtree: path.endsWith('/') };
}

/** What a literal is compared by, so that `ö` matches whether it is one character or two. */
export function literalKey(decoded: Bytes): Bytes {
  if (!NOT_ASCII.test(decoded) || !isUtf8(decoded)) return decoded;
  return toBytes(toText(decoded).normalize());
}

/** Undoes `%XX`. A `%` that starts no escape stays as it is. */
export function percentDecode(encoded: Bytes): Bytes {
  if (!encoded.includes('%')) return encoded;
  return encoded.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}
