// PostgreSQL and PgBouncer of a test's own, on loopback and in a temporary folder. Stop each.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const DEBIAN = '/usr/lib/postgresql';
const versions = fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).sort((a, b) => b - a) : [];
const FOLDERS = [
  ...process.env.PATH.split(delimiter),
  '/usr/sbin',
  ...versions.map((version) => join(DEBIAN, version, 'bin')),
];

export const findProgram = (name) => FOLDERS.map((one) => join(one, name)).find(fs.existsSync);

/** These servers refuse to run as root. */
function unprivileged() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A folder that a server may use, and the means to run programs in it as that server's user. */
export function serverFolder() {
  const user = unprivileged();
  const path = fs.mkdtempSync(join(tmpdir(), 'modula-server-'));
  if (user.uid) fs.chownSync(path, user.uid, user.gid);
  const options = { ...user, cwd: path, env: { LC_ALL: 'C', PATH: process.env.PATH } };
  return {
    path,
    write: (name, text) => fs.writeFileSync(join(path, name), text, { mode: 0o644 }),
    run: (program, args) => promisify(execFile)(findProgram(program), args, options),
    /** Resolves, once the program's log matches `ready`, to what stops it and removes the folder. */
    async serve(program, args, ready, signal) {
      const child = spawn(findProgram(program), args, {
        ...options,
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      const closed = once(child, 'close').then(() => fs.rmSync(path, { recursive: true }));
      let log = '';
      await new Promise((resolve, reject) => {
        child.stderr.on(
          'data',
          (chunk) => ready.test((log = log.slice(-4000) + chunk)) && resolve(),
        );
        closed.then(() => reject(new Error(`${program} exited: ${log}`)), reject);
      });
      return () => (child.kill(signal), closed);
    },
  };
}

/** Makes `<name>.crt` and `<name>.key`: an authority, or else one that `ca.crt` has signed. */
export function certify(folder, name, address) {
  const signed = `-CA ca.crt -CAkey ca.key -addext subjectAltName=${address} -addext basicConstraints=CA:FALSE`;
  const command =
    `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} ` +
    `-keyout ${name}.key -out ${name}.crt ${address ? signed : ''}`;
  return folder.run('openssl', command.trim().split(' '));
}

export const PASSWORD = "p@ss w/'rd:%";

/**
 * A server that asks for a password and TLS, with a certificate for 127.0.0.1 from an authority of
 * its own. `url` is its superuser's. The role `certified` signs in by `certified.crt` instead.
 */
export async function startPostgres() {
  const folder = serverFolder();
  const file = (name) => join(folder.path, name);
  folder.write('password', PASSWORD);
  const init =
    '-D data -U postgres --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync';
  await Promise.all([
    folder.run('initdb', init.split(' ')),
    certify(folder, 'ca')
      .then(() => certify(folder, 'server', 'IP:127.0.0.1'))
      .then(() => certify(folder, 'certified', 'DNS:certified')),
  ]);
  folder.write(
    'hba.conf',
    `local all postgres trust
     hostssl all certified 127.0.0.1/32 cert
     hostssl all cleartext 127.0.0.1/32 password
     hostssl all trusted 127.0.0.1/32 trust
     hostssl all all 127.0.0.1/32 scram-sha-256`,
  );
  const port = await freePort();
  const settings = Object.entries({
    port,
    listen_addresses: '127.0.0.1',
    unix_socket_directories: folder.path,
    hba_file: file('hba.conf'),
    ssl: 'on',
    ssl_ca_file: file('ca.crt'),
    ssl_cert_file: file('server.crt'),
    ssl_key_file: file('server.key'),
    fsync: 'off',
    shared_buffers: '16MB',
    max_connections: 200,
  }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const stop = await folder.serve(
    'postgres',
    ['-D', 'data', ...settings],
    /ready to accept/,
    'SIGINT',
  );
  const query = `sslmode=verify-full&sslrootcert=${file('ca.crt')}`;
  const url = `postgres://postgres:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/postgres?${query}`;
  return { url, port, folder, file, stop };
}

/** In front of every database of the server at `target`, for that URL's user. */
export async function startPgBouncer(target, mode, settings = {}) {
  const { hostname, port: targetPort, username, password } = new URL(target);
  const [folder, port] = [serverFolder(), await freePort()];
  folder.write('users', `"${decodeURIComponent(username)}" "${decodeURIComponent(password)}"\n`);
  const lines = Object.entries({
    listen_addr: '127.0.0.1',
    listen_port: port,
    unix_socket_dir: '',
    auth_type: 'trust',
    auth_file: 'users',
    pool_mode: mode,
    default_pool_size: 40,
    max_client_conn: 500,
    log_connections: 0,
    log_disconnections: 0,
    ...settings,
  }).map(([name, value]) => `${name} = ${value}`);
  const databases = `* = host=${hostname} port=${targetPort || 5432}`;
  folder.write('pgbouncer.ini', ['[databases]', databases, '[pgbouncer]', ...lines, ''].join('\n'));
  const stop = await folder.serve('pgbouncer', ['pgbouncer.ini'], /process up/, 'SIGKILL');
  return { port, stop, before: (url) => atPort(url, port) };
}

export const atPort = (url, port) =>
  Object.assign(new URL(url), { host: `127.0.0.1:${port}` }).href;
