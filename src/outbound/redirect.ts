import { escapeHighBytes } from '../protocol/bytes.js';
import { Refused } from './address-rule.js';
import { headerValue, withoutHeaders } from '../http/headers.js';
import type { Message, Reply } from './transport.js';

const REDIRECTS = [301, 302, 303, 307, 308];
const OF_THE_BODY = /^content-(type|language|encoding|location)$/;
/** Any other header may be a key under a name that we cannot know, such as `X-Api-Key`. */
const FOR_ANY_ORIGIN =
  /^(accept(-language|-encoding)?|content-(type|language|encoding)|range|user-agent|x-request-id)$/;

/** Undefined unless it is a redirect that says where to. */
export function locationOf({ status, headers }: Reply): string | undefined {
  return REDIRECTS.includes(status) ? headerValue(headers, 'location') : undefined;
}

/** The request that a browser would send next. Throws Refused if there must be none. */
export function redirected(from: Message, status: number, location: string): Message {
  const target = escapeHighBytes(location);
  if (!URL.canParse(target, from.url.href)) throw new Refused('redirect to an invalid URL');
  const url = new URL(target, from.url);
  if (url.username || url.password) throw new Refused('redirect to a URL that holds credentials');
  if (from.url.protocol === 'https:' && url.protocol !== 'https:')
    throw new Refused('HTTPS required: a redirect must lead to https://');

  const becomesGet =
    status === 303 ? from.method !== 'HEAD' : status < 303 && from.method === 'POST';
  const leaves = url.origin !== from.url.origin;
  const headers = withoutHeaders(
    from.headers,
    (name) => (becomesGet && OF_THE_BODY.test(name)) || (leaves && !FOR_ANY_ORIGIN.test(name)),
  );
  return becomesGet ? { url, headers, method: 'GET', body: '' } : { ...from, url, headers };
}
