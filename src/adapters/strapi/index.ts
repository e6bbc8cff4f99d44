// `modula-plugins/strapi`. Whatever is exported here keeps working in every later release.
import { relative, resolve } from 'node:path';
import { loadConfig } from '../../config/load.js';
import { parseConfig } from '../../config/parse.js';
import type { Config } from '../../config/schema.js';
import { SitePaths } from '../../config/site-paths.js';
import {
  createPluginSystem,
  type PluginConfig,
  type PluginSystem,
  type PluginSystemOptions,
} from '../../index.js';
import { contentTypesOf, type ContentType } from './content-type.js';
import { strapiContent } from './content.js';
import { documentHooks } from './document-hooks.js';
import { createEventsTable, queryEvents } from './events-table.js';
import { modulesOf, type Strapi } from './host.js';
import { addMiddleware, CONSOLE_PATH, httpMiddleware } from './http.js';
import { Lifetime } from './lifetime.js';
import { Gatekeeper } from './users.js';

export interface StrapiOptions {
  /** The path of a config file, from the project's folder, or its keys. */
  readonly config: string | PluginConfig;
  /** A secret of at least 32 characters that signs in as an administrator, for the CLI. Omitted: none. */
  readonly adminToken?: string;
  /** Lets users of Users & Permissions call plugins' private routes. Omitted: they cannot. */
  readonly siteUsers?: boolean;
  /** Content types of Strapi's plugins, by uid, that get hooks and `content` as the project's own do. */
  readonly contentTypes?: readonly string[];
  /** A pino logger. Omitted: Strapi's log. */
  readonly logger?: PluginSystemOptions['logger'];
}

const registered = new WeakSet<Strapi>();

/**
 * Adds Lua plugins to a Strapi 5 project. Call it once, from `register` in `src/index`. They start
 * when Strapi listens or first writes content, and stop when it does.
 */
export function registerModula(
  instance: { readonly documents: unknown; readonly server: unknown },
  options: StrapiOptions,
): PluginSystem {
  const strapi = checked(instance);
  const modules = modulesOf(strapi);
  const gatekeeper = new Gatekeeper(strapi, options);
  const config =
    typeof options.config === 'string'
      ? resolve(strapi.dirs.app.root, options.config)
      : options.config;
  let types: ContentType[] = [];
  const tables: Record<string, { fields: string[]; readHooks: false }> = {};
  const plugins = createPluginSystem({
    config,
    tables,
    authenticate: (req) => gatekeeper.authenticate(req),
    content: strapiContent(strapi, modules, () => types),
    queryHost: (sql, params) => queryEvents(strapi, sql, params),
    consolePath: CONSOLE_PATH,
    logger: options.logger ?? loggerOf(strapi),
  });
  const lifetime = new Lifetime(strapi, plugins);

  const { config: keys } =
    typeof config === 'string' ? loadConfig(config) : parseConfig(config, process.cwd());
  const paths = new SitePaths(keys.plugin_paths);
  addMiddleware(strapi, httpMiddleware(strapi, lifetime, gatekeeper, paths), paths);
  hideFromWatcher(strapi, keys);
  // By now the schemas are final. This place is inside the middleware that the project registers,
  // and outside that of i18n, whose copying between locales must be in the hooks' transaction.
  strapi.hook('strapi::content-types.afterSync').register(async () => {
    await createEventsTable(strapi);
    types = contentTypesOf(strapi, modules.isPrivate, options.contentTypes ?? []);
    for (const { table, fieldNames } of types)
      tables[table] = { fields: fieldNames, readHooks: false };
    strapi.documents.use(documentHooks(strapi, modules, types, lifetime));
  });
  return plugins;
}

/** A call at the wrong time would leave every write without its hooks. */
function checked(instance: unknown): Strapi {
  const strapi = instance as Strapi | undefined;
  if (typeof strapi?.documents?.use !== 'function')
    throw new TypeError('registerModula needs the instance of Strapi 5 that register is given');
  if (strapi.db.metadata.size > 0)
    throw new Error('call registerModula from register in src/index; bootstrap is too late');
  if (registered.has(strapi)) throw new Error('registerModula has been called already');
  registered.add(strapi);
  return strapi;
}

/** `strapi develop` restarts when any file in the project changes. */
function hideFromWatcher(strapi: Strapi, config: Config): void {
  const isOurs = (path: string): boolean =>
    !relative(config.plugin_directory, path).startsWith('..') ||
    [config.db_url, config.plugin_secret_key_file].some((file) => resolve(path).startsWith(file));
  const key = 'admin.watchIgnoreFiles';
  strapi.config.set(key, [...strapi.config.get<unknown[]>(key, []), isOurs]);
}

/** Strapi's log prints only the message. */
function loggerOf({ log }: Strapi): NonNullable<PluginSystemOptions['logger']> {
  const at = (level: keyof typeof log) => (fields: object, message: string) => {
    const { plugin = 'modula', err, ...rest } = fields as Record<string, unknown>;
    const details = JSON.stringify(rest);
    const cause = err instanceof Error ? `\n${err.stack}` : '';
    log[level](`[${String(plugin)}] ${message}${details === '{}' ? '' : ` ${details}`}${cause}`);
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
