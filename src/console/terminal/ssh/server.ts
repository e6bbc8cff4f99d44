import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import ssh2, { type Connection, type ParsedKey } from 'ssh2';
import { fingerprintOf, readAuthorizedKeys, type AuthorizedKey } from './authorized-keys.js';
import { hostKey } from './host-key.js';
import type { KeyHolder, SshLogLevel, SshSettings } from './messages.js';
import { serveSession } from './session.js';
import { signIn } from './sign-in.js';

export const LIMITS = {
  connections: 50,
  /** Of those, from one address and not yet signed in. */
  strangers: 10,
  signInMs: 20_000,
  /** A client that misses three in a row is dropped. */
  keepAliveMs: 10_000,
  /** Output that the client has not taken. */
  backlogBytes: 4 * 1024 * 1024,
};

const BACKLOG_CHECK_MS = 1000;
/** How long a closing server waits for terminals to be restored. */
const FAREWELL_MS = 500;

export interface SshHost {
  log(level: SshLogLevel, message: string): void;
  /** An admin token in the holder's name, which works until `signal` aborts. */
  token(holder: KeyHolder, signal: AbortSignal): Promise<string>;
}

/** Offers the console to the holders of authorized keys. */
export class SshServer {
  readonly #hostKey: Buffer;
  readonly #listener = createServer({ noDelay: true }, (socket) => this.#accept(socket));
  readonly #connections = new Map<Socket, AbortController>();
  readonly #strangers = new Set<Socket>();
  #warned = '';

  constructor(
    private readonly settings: SshSettings,
    private readonly host: SshHost,
    private readonly limits = LIMITS,
  ) {
    this.#hostKey = hostKey(settings.hostKeyFile);
    this.#listener.maxConnections = limits.connections;
  }

  async listen(): Promise<{ port: number; fingerprint: string }> {
    const { host, port } = this.settings;
    await this.#authorizedKeys();
    await once(this.#listener.listen({ host, port }), 'listening');
    this.#listener.on('error', ({ message }) => this.host.log('error', `SSH: ${message}`));
    const key = ssh2.utils.parseKey(this.#hostKey) as ParsedKey;
    return {
      port: (this.#listener.address() as AddressInfo).port,
      fingerprint: fingerprintOf(key.getPublicSSH()),
    };
  }

  async close(): Promise<void> {
    const closed = once(this.#listener.close(), 'close');
    for (const ending of this.#connections.values()) ending.abort();
    const timer = setTimeout(() => {
      for (const socket of this.#connections.keys()) socket.destroy();
    }, FAREWELL_MS);
    await closed;
    clearTimeout(timer);
  }

  async #authorizedKeys(): Promise<AuthorizedKey[]> {
    const { keys, warnings } = await readAuthorizedKeys(this.settings.authorizedKeysFile);
    if (warnings.join() !== this.#warned) for (const each of warnings) this.host.log('warn', each);
    this.#warned = warnings.join();
    return keys;
  }

  #accept(socket: Socket): void {
    const { strangers, signInMs, keepAliveMs, backlogBytes } = this.limits;
    const alike = [...this.#strangers].filter((one) => one.remoteAddress === socket.remoteAddress);
    if (alike.length >= strangers) return void socket.destroy();
    const ending = new AbortController();
    const checkBacklog = (): void => {
      if (socket.writableLength > backlogBytes) socket.destroy();
    };
    const backlogTimer = setInterval(checkBacklog, BACKLOG_CHECK_MS);
    const signInTimer = setTimeout(() => this.#strangers.has(socket) && socket.destroy(), signInMs);
    this.#connections.set(socket, ending);
    this.#strangers.add(socket);
    socket.on('end', () => socket.destroy());
    socket.on('close', () => {
      clearInterval(backlogTimer);
      clearTimeout(signInTimer);
      this.#connections.delete(socket);
      this.#strangers.delete(socket);
      ending.abort();
    });
    // One ssh2 server for each socket, since it does not say which socket a client came on.
    const config = {
      hostKeys: [this.#hostKey],
      ident: 'modula',
      algorithms: { compress: ['none' as const] },
      keepaliveInterval: keepAliveMs,
      keepaliveCountMax: 3,
    };
    new ssh2.Server(config, (client) => this.#serve(client, socket, ending.signal)).injectSocket(
      socket,
    );
    socket.on('data', checkBacklog);
  }

  #serve(client: Connection, socket: Socket, signal: AbortSignal): void {
    const { host } = this;
    const from = socket.remoteAddress;
    const refused = new Set<string>();
    client.on('error', () => socket.destroy());
    client.on('close', () => {
      if (refused.size > 0)
        host.log('warn', `SSH: refused ${[...refused].join(', ')} from ${from}`);
    });
    signIn(client, {
      keys: () => this.#authorizedKeys(),
      refused: (fingerprint) => void refused.add(fingerprint),
      proved: ({ name, fingerprint }) => {
        if (signal.aborted) return;
        refused.clear();
        this.#strangers.delete(socket);
        host.log('info', `SSH: ${name} signed in from ${from} with ${fingerprint}`);
        this.#offerConsole(client, { name, fingerprint }, signal);
      },
    });
  }

  /** One session at a time on a connection, so that the limit on connections bounds the consoles. */
  #offerConsole(client: Connection, holder: KeyHolder, signal: AbortSignal): void {
    const { baseUrl } = this.settings;
    const server = this.host.token(holder, signal).then((token) => ({ baseUrl, token }));
    let inUse = false;
    client.on('session', (accept, reject) => {
      if (inUse || signal.aborted) return void reject();
      inUse = true;
      const session = accept().on('close', () => (inUse = false));
      serveSession(session, {
        server,
        signal,
        user: holder.name,
        failed: ({ stack }) => this.host.log('error', `SSH: a console failed: ${stack}`),
      });
    });
  }
}
