import { createAdminApi, type AdminApi } from './admin/api.js';
import { createConsole } from './admin/console-files.js';
import { forDevelopment } from './config/development.js';
import { loadConfig } from './config/load.js';
import { parseConfig, settingsOf, type ParsedConfig } from './config/parse.js';
import type { Config } from './config/schema.js';
import { Causes } from './hooks/causes.js';
import { shownUser } from './hooks/hook-data.js';
import { asNodeRequest, signedIn } from './http/fetch/incoming.js';
import { serveFetch } from './http/fetch/serve-fetch.js';
import { describeRequest } from './http/read-data.js';
import { RoutesHandler } from './http/routes-handler.js';
import { standardLogger } from './io/standard-streams.js';
import { checkHealth } from './lifecycle/health.js';
import { Runtime } from './lifecycle/runtime.js';
import type { Logger } from './pool/plugin-log.js';
import { storageTarget } from './storage/backends.js';
import { guarded } from './storage/guarded.js';
import { HOST_MIGRATIONS } from './storage/host-schema.js';
import { migrate } from './storage/migrate.js';
import { storageAt } from './storage/open.js';
import type { PluginSystem, PluginSystemOptions } from './system-types.js';

/** What a transaction may take beyond its two chains of hooks. */
const TRANSACTION_MS = 20_000;

interface Running {
  readonly runtime: Runtime;
  readonly admin: AdminApi;
  /** If it rejects, everything has been shut. */
  readonly loaded: Promise<void>;
  shut(): Promise<void>;
}

/** Checks the config, and throws if it cannot be used. Nothing else happens until `start`. */
export function createPluginSystem(options: PluginSystemOptions): PluginSystem {
  return assemble(options, (config) => config);
}

/** For `modula dev`, which keeps it on loopback. It is not part of the public API. */
export function createDevelopmentSystem(options: PluginSystemOptions): PluginSystem {
  const system = assemble(options, (config) => forDevelopment(config).config);
  // Nothing is stored of a new plugin's hooks, so no write could know to wait for them.
  return { ...system, open: system.start };
}

function assemble(options: PluginSystemOptions, adjust: (config: Config) => Config): PluginSystem {
  if (typeof options.authenticate !== 'function')
    throw new TypeError(
      'createPluginSystem needs authenticate, a function that says who sent a request',
    );
  const folder = process.cwd();
  const { config: given, warnings } = readConfig(options, folder);
  const config = adjust(given);
  const logger = options.logger ?? standardLogger(config.log_level);
  for (const warning of warnings) logger.warn({}, warning);

  const causes = new Causes();
  let opening: Promise<Running> | undefined;
  let opened: Running | undefined;
  let closing: Promise<void> | undefined;
  let running: Running | undefined;
  let busy = 0;
  let onIdle: (() => void) | undefined;

  const begin = (): Promise<Running> =>
    closing
      ? Promise.reject(new Error('the plugin system has been closed; create a new one'))
      : (opening ??= open(config, logger, options, folder, causes).then((one) => (opened = one)));
  /** A write that went ahead without plugins would skip their hooks in silence. */
  const live = (): Runtime => {
    if (running) return running.runtime;
    // Plugins call `content` while others still load, and while their last events are delivered.
    if (opened && causes.current) return opened.runtime;
    throw new Error(
      closing
        ? 'the plugin system has been closed'
        : 'await start() before using the plugin system',
    );
  };
  /** Work that `close` waits for. */
  const tracked = async <T>(work: (runtime: Runtime) => Promise<T>): Promise<T> => {
    const runtime = live();
    busy++;
    try {
      return await work(runtime);
    } finally {
      if (--busy === 0) onIdle?.();
    }
  };

  const system: PluginSystem = {
    async open() {
      await begin();
      if (!closing) running = opened;
    },
    async start() {
      await (
        await begin()
      ).loaded;
      if (!closing) running = opened;
    },
    close: () =>
      (closing ??= (async () => {
        await opening?.catch(() => undefined);
        running = undefined;
        await opened?.loaded.catch(() => undefined);
        if (busy > 0) await new Promise<void>((resolve) => (onIdle = resolve));
        await opened?.shut();
      })()),
    routes: new RoutesHandler({
      config,
      logger,
      reserved: [options.consolePath, options.adminPrefix?.replace(/\/?$/, '/api/v1')].flatMap(
        (path) => path ?? [],
      ),
      routes: () => running?.runtime.routes,
    }).handle,
    admin: (req, res, next) => (running ? running.admin.handler(req, res, next) : next()),
    console: createConsole(options),
    fetch: (request, client) =>
      serveFetch([system.routes, system.admin, system.console], request, client),
    db: {
      dialect: config.db_driver,
      query: (sql, params) => tracked(({ db }) => db.query(sql, params)),
      execute: (sql, params) => tracked(({ db }) => db.execute(sql, params)),
      transaction: (work) => tracked(({ db }) => db.transaction(work)),
    },
    write: (change, save, how) => tracked(({ writes }) => writes.write(change, save, how)),
    beforeWrite: (change) => tracked(({ writes }) => writes.before(change)),
    recordWrite: (change, execute) => tracked(({ writes }) => writes.record(change, execute)),
    relay: async () => opened?.runtime.relay?.look(),
    hasHooks: (table, action) => live().writes.hasHooks(table, action),
    afterWrite: (change) => tracked(({ writes }) => writes.after(change)),
    read: (request, { table, slug, locale, ...client }, load) =>
      tracked(({ reads, routes, options: { credentials, authenticate } }) => {
        const req = asNodeRequest(request, client);
        return reads.read(
          table,
          async () => {
            const user = shownUser(await authenticate(req));
            return {
              slug,
              client_ip: routes.clientAddress(req),
              ...describeRequest(req, Boolean(user), credentials),
              _user: user,
              _locale: locale,
            };
          },
          load,
        );
      }),
    health: () => tracked(checkHealth),
  };
  return system;
}

function readConfig({ config, overlay }: PluginSystemOptions, folder: string): ParsedConfig {
  if (typeof config === 'string') return loadConfig(config, overlay);
  if (typeof config === 'object' && config !== null && overlay === undefined)
    return parseConfig(config, folder);
  throw new TypeError(
    'config must be the path of a file or an object, and overlay goes only with a path',
  );
}

async function open(
  config: Config,
  logger: Logger,
  options: PluginSystemOptions,
  folder: string,
  causes: Causes,
): Promise<Running> {
  const storage = storageAt(storageTarget(config));
  const release = await storage.claim?.();
  let shut = async (): Promise<void> => release?.();
  try {
    for (const warning of storage.tidy?.() ?? []) logger.warn({}, warning);
    const db = guarded(
      await storage.open(),
      TRANSACTION_MS + 2 * config.plugin_hook_event_timeout_ms,
    );
    shut = () => db.close().finally(release);
    await db.transaction((tx) => migrate(tx, 'plugins', HOST_MIGRATIONS));
    const runtime = new Runtime({
      config,
      db,
      logger,
      authenticate: signedIn((req) => options.authenticate(req)),
      credentials: {
        cookieName: config.cookie_name,
        headers: (options.credentialHeaders ?? []).map((name) => name.toLowerCase()),
      },
      coreTables: options.coreTables ?? {},
      tables: () => options.tables,
      content: options.content,
      queryHost: options.queryHost,
      causes,
      readSettings: (plugin) => settingsOf(readConfig(options, folder), plugin),
    });
    const admin = createAdminApi(runtime, options);
    let shutting: Promise<void> | undefined;
    shut = () => (shutting ??= shutDown(runtime, admin).finally(release));
    const loaded = (await runtime.open()).loaded.catch(async (error: unknown) => {
      await shut();
      throw error;
    });
    // After `open` alone, a failure is told to the requests that wait for a plugin.
    loaded.catch(() => undefined);
    return { runtime, admin, loaded, shut };
  } catch (error) {
    await shut();
    throw error;
  }
}

async function shutDown(runtime: Runtime, admin: AdminApi): Promise<void> {
  await runtime.close();
  await admin.close();
  await runtime.db.close();
}
