import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Only this many entries, from the right, are looked at. */
const MAX_HOPS = 32;

/** Returns the function that names a request's client, given the ranges of the trusted proxies. */
export function clientAddress(trustedProxies: readonly string[]): (req: IncomingMessage) => string {
  const ranges = trustedProxies.map(parseRange);
  const isTrusted = (address: Address): boolean =>
    ranges.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits));

  return (req) => {
    const peer = (req.socket.remoteAddress ?? '').replace(/^::ffff:(?=\d+\.)/, '');
    const forwarded = ranges.length > 0 ? req.headers['x-forwarded-for'] : undefined;
    const peerAddress = forwarded ? parseAddress(peer) : undefined;
    if (!peerAddress || !isTrusted(peerAddress)) return peer;
    const hops = String(forwarded).split(',').slice(-MAX_HOPS).map(parseAddress);
    return hops.findLast((hop) => hop && !isTrusted(hop))?.toString() ?? peer;
  };
}

/** Accepts the port that some proxies add. IPv4-mapped addresses come back as IPv4. */
function parseAddress(entry: string): Address | undefined {
  const text = entry.trim().replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, '$1$3');
  return isIP(text) && ipaddr.isValid(text) ? ipaddr.process(text) : undefined;
}

function parseRange(range: string): [Address, number] {
  const [base, bits] = ipaddr.parseCIDR(
    range.includes('/') ? range : `${range}/${range.includes(':') ? 128 : 32}`,
  );
  const mapped = base instanceof ipaddr.IPv6 && base.isIPv4MappedAddress() && bits >= 96;
  return mapped ? [base.toIPv4Address(), bits - 96] : [base, bits];
}
