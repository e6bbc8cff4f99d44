import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { tokenFile, writeTokenFile } from '../console/client/token-file.js';
import { listenOn, localUrl } from '../config/listen-host.js';
import type { Config } from '../config/schema.js';
import { createPluginSystem, type User } from '../index.js';
import { storageTarget } from '../storage/backends.js';
import { storageAt } from '../storage/open.js';
import { createApp } from './app.js';
import { startSsh, warnOfUnknownFields } from './console.js';
import { contentProvider } from './content-provider.js';
import { Content, CORE_TABLES, TABLES } from './content.js';
import { drainer } from './drain.js';
import { RequestSignals } from './request-signals.js';
import { withCmsDatabase } from './schema.js';
import { bearerSignIn, SYSTEM } from './sign-in.js';
import { newSecret, Tokens } from './tokens.js';

/** Longer than a proxy's usual 60 s, so that it never sends on a connection that is being closed. */
const KEEP_ALIVE_MS = 75_000;
/** How long past the longest call a request may go on once the server is closing. */
const DRAIN_MS = 5000;

export interface ServeOptions {
  readonly config: Config;
  readonly configFile: string;
  readonly overlay: string | undefined;
  readonly logger: Logger;
  /** In place of `createPluginSystem`. */
  readonly createSystem?: typeof createPluginSystem;
}

export interface Cms {
  readonly url: string;
  /** Resolves when every plugin has loaded or failed. */
  readonly loaded: Promise<void>;
  /** Refuses the writes that have not begun, answers the requests in flight, then stops the plugins. */
  close(): Promise<void>;
}

/** Starts the small CMS behind `modula serve`. */
export async function startCms({
  config,
  configFile,
  overlay,
  logger,
  createSystem = createPluginSystem,
}: ServeOptions): Promise<Cms> {
  const systemToken = newSecret();
  const guests = new Map<string, User>();
  const signIn = bearerSignIn(systemToken, guests, () => tokens);
  const content: Content = new Content(() => plugins, config.content_api);
  const plugins = createSystem({
    config: configFile,
    overlay,
    logger,
    authenticate: signIn,
    coreTables: CORE_TABLES,
    tables: TABLES,
    content: contentProvider(content),
    contentRows: {
      list: (page) => content.list(page),
      get: (id) => content.get(id),
      update: (id, fields, user) => content.update(id, fields, { user }),
    },
    tokens: (sql) => new Tokens(sql),
  });
  const tokens: Tokens = new Tokens(plugins.db);
  const signals = new RequestSignals();
  const app = createApp(plugins, content, signIn, signals, logger, config);
  const serve: RequestListener = (req, res) => plugins.routes(req, res, () => void app(req, res));

  // The port is taken first, so that a second server on the same config stops before it has run
  // any plugin. Requests that come before the database is open wait.
  const early: Parameters<RequestListener>[] = [];
  let listener: RequestListener = (...request) => void early.push(request);
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (req, res) =>
    listener(req, res),
  );
  const drain = drainer(server);
  const url = await listen(server, listenOn(config));
  let removeTokenFile: () => void;
  let ssh: Awaited<ReturnType<typeof startSsh>>;
  warnOfUnknownFields(config, logger);
  try {
    // `open` makes the claim that lasts, but a second server must not even migrate.
    const release = await storageAt(storageTarget(config)).claim?.();
    release?.();
    ssh = await startSsh({ config, configFile, logger, url, guests });
    // The content table must be there before a plugin's `on_init` can ask for it.
    await withCmsDatabase(config, () => Promise.resolve());
    await plugins.open();
    // The token that they came from ended with the last run.
    await tokens.endSessionsOf(SYSTEM.id);
    removeTokenFile = leaveToken(tokenFile(configFile), systemToken, logger);
  } catch (error) {
    await ssh?.close();
    server.close().closeAllConnections();
    await plugins.close();
    throw error;
  }
  listener = serve;
  for (const request of early.splice(0)) serve(...request);
  logger.info({ url }, `listening on ${url}`);
  // `modula dev` prints a link of its own, which signs in.
  if (!config.development)
    logger.info(
      `the console is at ${url}/admin/; "modula console" prints a link that signs you in`,
    );

  return {
    url,
    loaded: plugins.start().then(() => logger.info({ loaded: true }, 'finished loading plugins')),
    async close() {
      signals.stop();
      await ssh?.close();
      listener = (req, res) => serve(req, res.setHeader('Connection', 'close'));
      await drain(
        DRAIN_MS + Math.max(config.plugin_timeout * 1000, config.plugin_hook_event_timeout_ms),
      );
      await plugins.close();
      removeTokenFile();
    },
  };
}

/** The file is a convenience, so a config in a read-only folder is no reason to stay down. */
function leaveToken(file: string, token: string, logger: Logger): () => void {
  try {
    return writeTokenFile(file, token);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    logger.warn(
      `cannot write ${file} (${code}), so commands need --token; make one with "modula token create <name> --role admin"`,
    );
    return () => undefined;
  }
}

async function listen(
  server: Server,
  { host, port }: ReturnType<typeof listenOn>,
): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason =
      code === 'EADDRINUSE'
        ? 'the port is in use; stop what uses it, or change "port" in the config'
        : message;
    throw new Error(`cannot listen on ${host ?? ''}:${port}: ${reason}`, { cause });
  }
  return localUrl({ host, port: (server.address() as AddressInfo).port });
}
