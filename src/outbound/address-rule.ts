import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** Every address of a host name. */
export type Resolver = (host: string) => Promise<readonly string[]>;

export interface AddressPolicy {
  /** Whether the request uses TLS. Without it only loopback can be reached. */
  readonly secure: boolean;
  readonly allowLocal: boolean;
}

/** A request that our own rules stopped, which says nothing about the health of its host. */
export class Refused extends Error {}

export const HTTPS_REQUIRED = 'HTTPS required: the URL must start with https://';

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');

/** The address that a URL's host spells, if it is not a name. */
export function literalAddress(host: string): string | undefined {
  const bare = host.replace(/^\[(.*)\]$/, '$1');
  return isIP(bare) ? bare : undefined;
}

/**
 * The addresses that a request to `host` may connect to. One forbidden address refuses them all,
 * and the caller must use these and never look the name up again.
 */
export async function allowedAddresses(
  host: string,
  policy: AddressPolicy,
  resolve: Resolver,
): Promise<readonly string[]> {
  const literal = literalAddress(host);
  const addresses = literal ? [literal] : await resolve(host);
  if (addresses.length === 0) throw new Error(`${host} has no address`);
  for (const address of addresses) {
    const reach = reachOf(address);
    if (reach === 'loopback' && policy.allowLocal) continue;
    // The address stays out of the message: it would map the private network for the plugin.
    if (reach !== 'public') throw new Refused(`blocked address: ${host} is private or reserved`);
    if (!policy.secure) throw new Refused(HTTPS_REQUIRED);
  }
  return addresses;
}

function reachOf(text: string): 'public' | 'loopback' | 'private' {
  // Only the plain spellings: parsers disagree about `0177.1` and its like.
  if (!isIP(text) || !ipaddr.isValid(text)) return 'private';
  const address = ipaddr.parse(text);
  if (address.range() === 'loopback') return 'loopback';
  if (address instanceof ipaddr.IPv6) {
    // On an IPv6-only network, DNS gives every IPv4 host an address under the NAT64 prefix.
    if (address.match(NAT64)) {
      const carried = ipaddr.fromByteArray(address.toByteArray().slice(12));
      return carried.range() === 'unicast' ? 'public' : 'private';
    }
    if (!address.match(GLOBAL_UNICAST)) return 'private';
  }
  return address.range() === 'unicast' ? 'public' : 'private';
}
