// The authorities that this process trusts, as text, so that lanes and pg_dump can trust the same.
import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { optionalFile } from './parameters.js';
import type { Tls } from './server.js';

/** Where Debian, Red Hat, and Alpine or macOS keep OpenSSL's authorities. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];

/** OpenSSL looks only at the files that are named after a hash. */
function hashedFiles(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => /^[\da-f]{8}\.\d+$/.test(name));
    return names.map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function systemRoots(env: NodeJS.ProcessEnv): (string | undefined)[] {
  const bundle = env.SSL_CERT_FILE
    ? optionalFile(env.SSL_CERT_FILE)
    : BUNDLES.map(optionalFile).find(Boolean);
  const folders = env.SSL_CERT_DIR?.split(delimiter) ?? [];
  return [bundle, ...folders.flatMap(hashedFiles).map(optionalFile)];
}

/** With `system`, those of the operating system too. `more` is trusted in any case. */
export function defaultTrust(
  env: NodeJS.ProcessEnv,
  system: boolean,
  more: string | undefined,
): Pick<Tls, 'builtInRoots' | 'ca'> {
  const flags = [...process.execArgv, ...(env.NODE_OPTIONS?.split(/\s+/) ?? [])];
  const builtForOpenSsl =
    process.config.target_defaults.defines.includes('NODE_OPENSSL_CERT_STORE');
  const onlyOpenSsl =
    flags.includes('--use-openssl-ca') || (builtForOpenSsl && !flags.includes('--use-bundled-ca'));
  const withSystem =
    system || onlyOpenSsl || flags.includes('--use-system-ca') || env.NODE_USE_SYSTEM_CA === '1';
  const texts = [
    ...(withSystem ? systemRoots(env) : []),
    optionalFile(env.NODE_EXTRA_CA_CERTS),
    more,
  ];
  return { builtInRoots: !onlyOpenSsl, ca: texts.filter(Boolean).join('\n') || undefined };
}
