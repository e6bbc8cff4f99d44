// Signs in to a server. The host and the lanes both do so here, each with `pg` loaded in its own way.
import type { Socket } from 'node:net';
import type * as NodeTls from 'node:tls';
import type pg from 'pg';
import { isFull } from '../client.js';
import { CONNECT_TIMEOUT_MS, type Dial } from './dial.js';
import type { Server } from './server.js';

const NO_TLS = 'The server does not support SSL connections';
/** How PostgreSQL, PgBouncer and other proxies turn away a client for having TLS, or for lacking it. */
const TURNED_AWAY = ['28000', '08P01', 'XX000'];
const BAD_CERTIFICATE = /CERT|UNABLE_TO_VERIFY/;
const ADVICE =
  "name the file of the server's authority with sslrootcert, or give up the check with sslmode=no-verify";

export interface ConnectorOptions {
  readonly driver: typeof pg;
  /** Called only if TLS is used. */
  tls(): typeof NodeTls;
  readonly dial: Dial;
  readonly server: Server;
  readonly config: Pick<pg.ClientConfig, 'application_name' | 'types' | 'query_timeout'>;
}

export class Connector {
  readonly #options: ConnectorOptions;
  /** Whether to try TLS first. Where either way is allowed, it is the one that last worked. */
  #secure: boolean;
  #context: NodeTls.SecureContext | undefined;

  constructor(options: ConnectorOptions) {
    const { mode } = options.server.tls;
    this.#options = options;
    this.#secure = mode !== 'disable' && mode !== 'allow';
  }

  /** The loss of the client is no uncaught error: its next statement fails. */
  async connect(): Promise<pg.Client> {
    const { mode } = this.#options.server.tls;
    const secure = this.#secure;
    try {
      return await this.#attempt(secure);
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      if (BAD_CERTIFICATE.test(code))
        throw Object.assign(new Error(`${message}; ${ADVICE}`), { code });
      const mayDiffer = message === NO_TLS || (TURNED_AWAY.includes(code) && !isFull(error));
      if ((mode !== 'allow' && mode !== 'prefer') || !mayDiffer) throw error;
      const client = await this.#attempt(!secure).catch((second: Error) => {
        throw second.message === NO_TLS ? error : second;
      });
      this.#secure = !secure;
      return client;
    }
  }

  async #attempt(secure: boolean): Promise<pg.Client> {
    const { driver, dial, server, config } = this.#options;
    const { host, port, user, database, options, timeouts, tls } = server;
    const ssl = secure && this.#tlsOptions();
    const startedAt = performance.now();
    const socket = await dial(server);
    let binding = false;
    let bound = false;
    const unproven = (): Error | undefined => {
      if (tls.mustBind)
        return new Error('channel_binding is "require", which the server does not offer');
      const { authorized, authorizationError } = client.connection.stream as NodeTls.TLSSocket;
      if (tls.mode !== 'require' || authorized) return undefined;
      return new Error(
        `the server's certificate cannot be verified (${String(authorizationError)}), and it offers no channel binding; ${ADVICE}`,
      );
    };
    const client: pg.Client = new driver.Client({
      ...config,
      ...timeouts,
      host,
      port,
      user,
      database,
      options,
      ssl,
      application_name: server.applicationName ?? config.application_name,
      sslnegotiation: secure && tls.direct ? 'direct' : 'postgres',
      enableChannelBinding: secure && (tls.mode === 'require' || tls.mustBind),
      stream: () => asUnconnected(socket),
      connectionTimeoutMillis: Math.max(1, CONNECT_TIMEOUT_MS - (performance.now() - startedAt)),
      password() {
        if (server.password) return server.password;
        throw new Error('the server asks for a password; set db_password');
      },
    } as pg.ClientConfig);
    // A server that may be an impostor is cut off before `pg` answers, whenever it asks in a way
    // whose answer it could use elsewhere.
    const asked = (withBinding: boolean): void => {
      binding = withBinding;
      const refusal = binding ? undefined : unproven();
      if (!refusal) return;
      client.connection.emit('error', refusal);
      client.connection.stream.destroy();
    };
    client.connection
      .on('authenticationCleartextPassword', () => asked(false))
      .on('authenticationMD5Password', () => asked(false))
      .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) =>
        asked(secure && mechanisms.includes('SCRAM-SHA-256-PLUS')),
      )
      // `pg` fails the login unless this message proves that the server knows the password.
      .on('authenticationSASLFinal', () => (bound = binding));
    try {
      await client.on('error', () => undefined).connect();
      const refusal = bound ? undefined : unproven();
      if (refusal) throw refusal;
      return client;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  #tlsOptions(): NodeTls.ConnectionOptions {
    const { mode, builtInRoots, ca, crl, cert, key, passphrase } = this.#options.server.tls;
    const { createSecureContext, rootCertificates } = this.#options.tls();
    // Made once, since reading all of the roots takes tens of milliseconds.
    this.#context ??= createSecureContext({
      ca: builtInRoots ? ca && [...rootCertificates, ca] : [ca ?? []].flat(),
      crl,
      cert,
      key,
      passphrase,
    });
    return {
      secureContext: this.#context,
      rejectUnauthorized: mode === 'verify-ca' || mode === 'verify-full',
      ...(mode === 'verify-ca' && { checkServerIdentity: () => undefined }),
    };
  }
}

/** `pg` wants to connect its stream itself. */
function asUnconnected(socket: Socket): Socket {
  return Object.assign(socket, {
    connect() {
      process.nextTick(() => socket.emit('connect'));
      return socket;
    },
  });
}
