import type { RequestAsk } from '../protocol/asks.js';
import { cut } from '../protocol/cut.js';
import { Refused } from './address-rule.js';

const USER_AGENT = 'ModulaCMS-Plugin/1.0';
const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** These choose the virtual host or frame the message, so only the client may set them. */
const OURS =
  /^(host|content-length|transfer-encoding|connection|keep-alive|upgrade|te|trailer|expect|proxy-.*)$/i;

/** The headers to send: name, value, name, value... Throws Refused for one that is malformed. */
export function outboundHeaders({ headers, requestId }: RequestAsk): string[] {
  const byName = new Map<string, [string, string]>([['user-agent', ['User-Agent', USER_AGENT]]]);
  if (requestId) byName.set('x-request-id', ['X-Request-ID', requestId]);
  for (let index = 0; index < headers.length; index += 2) {
    const [name = '', value = ''] = headers.slice(index, index + 2);
    if (!NAME.test(name)) {
      throw new Refused(`invalid header name ${JSON.stringify(cut(name, 100))}`);
    }
    if (!VALUE.test(value)) {
      throw new Refused(`invalid header ${name}: its value has a line break or control character`);
    }
    if (!OURS.test(name)) byName.set(name.toLowerCase(), [name, value]);
  }
  return [...byName.values()].flat();
}
