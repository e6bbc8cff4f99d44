import { join } from 'node:path';
import { optionalFile, type Parameters } from './parameters.js';
import type { Tls, TlsMode } from './server.js';
import { defaultTrust } from './trust.js';

const MODES: readonly TlsMode[] = [
  'disable',
  'allow',
  'prefer',
  'no-verify',
  'require',
  'verify-ca',
  'verify-full',
];
const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/;

/** Undefined if nothing asks for TLS or against it. */
function askedMode(given: Parameters): TlsMode | undefined {
  // `ssl` is the `pg` package's own parameter.
  const ssl = given.inUrl('ssl');
  const implied =
    ['sslrootcert', 'sslcert', 'sslkey'].some((name) => given.inUrl(name)) ||
    given.inUrl('sslnegotiation') === 'direct';
  const bySsl = ssl === '0' || ssl === 'false' ? 'disable' : ssl === 'no-verify' ? ssl : undefined;
  const asked =
    given.inUrl('sslmode') ?? bySsl ?? (ssl || implied ? 'verify-full' : given.get('sslmode'));
  const mode = MODES.find((one) => one === asked);
  if (asked === undefined || mode) return mode;
  throw new Error(`sslmode is ${JSON.stringify(asked)}; it must be one of ${MODES.join(', ')}`);
}

/**
 * libpq lets anyone on the network pose as the server under `allow`, `prefer` and a bare `require`.
 * Sites have relied on these to keep such a one out, so they do unless `uselibpqcompat` is given.
 */
function modeOf(given: Parameters, host: string, hasRoot: boolean): TlsMode {
  const asked = askedMode(given);
  if (host.startsWith('/')) return 'disable';
  if (asked === 'disable' || asked === 'no-verify' || asked === 'verify-full') return asked;
  if (given.get('sslrootcert') === 'system') return 'verify-full';
  if (asked === 'verify-ca') return hasRoot ? asked : 'verify-full';
  const asLibpq = given.inUrl('uselibpqcompat') === 'true';
  if (asked === undefined) return given.get('channel_binding') === 'require' ? 'require' : 'allow';
  if (asked !== 'require' && (asLibpq || LOOPBACK.test(host))) return asked;
  return hasRoot ? 'verify-ca' : asLibpq ? 'no-verify' : 'require';
}

export function resolveTls(given: Parameters, host: string): Tls {
  const { HOME } = given.env;
  const usual = (name: string): string | undefined =>
    optionalFile(HOME && join(HOME, '.postgresql', name));
  const system = given.get('sslrootcert') === 'system';
  const named = !system && given.get('sslrootcert') !== undefined;
  const usualRoot = named || system ? undefined : usual('root.crt');
  const mode = modeOf(given, host, named || (!!usualRoot && askedMode(given) === 'verify-ca'));
  if (mode === 'disable') return { mode };
  const cert = given.file('sslcert') ?? usual('postgresql.crt');
  const tls = {
    mode,
    cert,
    key: cert && (given.file('sslkey') ?? usual('postgresql.key')),
    passphrase: given.get('sslpassword'),
    direct: given.get('sslnegotiation') === 'direct',
    mustBind: given.get('channel_binding') === 'require',
  };
  if (mode === 'allow' || mode === 'prefer' || mode === 'no-verify') return tls;
  const crl = given.file('sslcrl');
  if (!named && mode !== 'verify-ca')
    return { ...tls, crl, ...defaultTrust(given.env, system, usualRoot) };
  const ca = given.file('sslrootcert') ?? usualRoot;
  if (ca?.includes('CERTIFICATE-----')) return { ...tls, crl, ca };
  throw new Error(`${given.get('sslrootcert') ?? 'root.crt'} holds no certificate in PEM format`);
}
