import type { IncomingMessage } from 'node:http';

/**
 * The request's URL from `prefix` on, or undefined if it is for someone else. Express strips the
 * path that a handler is mounted on, which may lie before the prefix or take in part of it.
 */
export function mountedUrl(
  req: IncomingMessage & { baseUrl?: string },
  prefix: string,
): string | undefined {
  const { url = '', baseUrl } = req;
  if (url.startsWith(prefix)) return url;
  if (!baseUrl) return undefined;
  const at = (baseUrl + url).indexOf(prefix);
  return at >= 0 && at < baseUrl.length ? (baseUrl + url).slice(at) : undefined;
}
