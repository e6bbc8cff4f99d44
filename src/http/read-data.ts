import type { IncomingMessage } from 'node:http';
import { toText } from '../protocol/bytes.js';
import { visibleRequestHeaders, type Credentials } from './headers.js';

/** The first value of each header and query parameter that a read hook may see. */
export function describeRequest(
  req: IncomingMessage,
  signedIn: boolean,
  credentials: Credentials,
): Record<'headers' | 'query', Record<string, string>> {
  const visible = visibleRequestHeaders(req.rawHeaders, signedIn, credentials);
  const headers = visible.flatMap((name, at) =>
    at % 2 === 0 ? [[name, toText(visible[at + 1] ?? '')] as const] : [],
  );
  const query = new URLSearchParams(/\?(.*)/.exec(req.url ?? '')?.[1]);
  return {
    headers: Object.fromEntries(headers.reverse()),
    query: Object.fromEntries([...query].reverse()),
  };
}
