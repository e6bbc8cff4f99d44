// A server, as PostgreSQL's own programs are told of it.
import { createPrivateKey } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import type { Server, TlsMode } from './server.js';

const CONNECT_SECONDS = 10;
const SSL_MODES: Partial<Record<TlsMode, string>> = { allow: 'prefer', 'no-verify': 'require' };

/**
 * The environment for such a program, since other users of the machine can read a command line.
 * Its files are written to the private `folder`. `verified` says that the certificate passes `verify-full`.
 */
export async function libpqEnvironment(
  { host, port, user, password, database, options, tls }: Server,
  verified: boolean,
  folder: string,
): Promise<NodeJS.ProcessEnv> {
  // A file that is named and is not there keeps libpq from looking in the home folder.
  const file = async (name: string, text: string | undefined): Promise<string> => {
    if (text) await writeFile(join(folder, name), text, { mode: 0o600 });
    return join(folder, name);
  };
  const mode = tls.mode === 'require' && verified ? 'verify-full' : tls.mode;
  const roots = [...(tls.builtInRoots ? rootCertificates : []), tls.ca ?? ''].join('\n');
  const key = tls.key && createPrivateKey({ key: tls.key, passphrase: tls.passphrase });
  // PGCLUSTER chooses among Debian's versions of the programs.
  const others = Object.entries(process.env).filter(([name]) => !/^PG(?!CLUSTER$)/.test(name));
  return {
    ...Object.fromEntries(others),
    PGHOST: host,
    PGPORT: String(port),
    PGUSER: user,
    PGPASSWORD: password,
    PGDATABASE: database,
    PGOPTIONS: options,
    PGCONNECT_TIMEOUT: String(CONNECT_SECONDS),
    PGSSLMODE: SSL_MODES[mode] ?? mode,
    PGSSLNEGOTIATION: tls.direct ? 'direct' : undefined,
    PGCHANNELBINDING: tls.mustBind || mode === 'require' ? 'require' : undefined,
    PGSSLROOTCERT: await file('root.crt', mode.startsWith('verify') ? roots : undefined),
    PGSSLCRL: await file('root.crl', tls.crl),
    PGSSLCERT: await file('client.crt', tls.cert),
    PGSSLKEY: await file('client.key', key && String(key.export({ type: 'pkcs8', format: 'pem' }))),
  };
}
