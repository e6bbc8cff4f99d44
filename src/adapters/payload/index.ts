// `modula-plugins/payload`. Whatever is exported here keeps working in every later release.
import { endpoints } from './endpoints.js';
import { withHooks, type SiteOf } from './entity-hooks.js';
import type { Db, GivenConfig, Payload, PayloadUser } from './host.js';
import { watchPeers } from './peer-address.js';
import { showRefusal } from './refusal.js';
import { Site, type PayloadOptions } from './site.js';

export type { PayloadOptions };

/** After the plugins that give no order, so that their collections get hooks too. */
const ORDER = 1_000_000;

/** By database adapter, which a hot reload keeps. */
const sites = new WeakMap<Db, Promise<Site>>();
const warned = new WeakSet<Db>();

/** Adds Lua plugins to a Payload 3 project on PostgreSQL. It goes in `plugins` of `buildConfig`. */
export function modula<User = Record<string, unknown>>(
  options: PayloadOptions<User>,
): <Config extends object>(config: Config) => Config {
  if (typeof options?.isAdmin !== 'function')
    throw new TypeError(
      'modula needs isAdmin, a function that says which users may administer plugins',
    );
  const plugin = <Config extends object>(config: Config): Config =>
    extended(config, options as PayloadOptions<PayloadUser>) as Config;
  return Object.assign(plugin, { order: ORDER });
}

function extended(config: GivenConfig, options: PayloadOptions<PayloadUser>): GivenConfig {
  const { db, collections = [], globals = [], hooks } = config;
  // eslint-disable-next-line no-restricted-syntax -- this is Payload's database, not ours
  if (db?.name !== 'postgres')
    throw new Error(
      `modula-plugins needs Payload's postgresAdapter, and this project has ${db?.name ?? 'another'}; with it, after-hooks could not be stored in the transaction of their write`,
    );
  if (config.endpoints?.some(({ path }) => path.endsWith('/v1/plugins/:rest*')))
    throw new Error('modula is in the list of plugins twice');
  watchPeers();

  const started = async (payload: Payload): Promise<Site> =>
    Object.assign(await siteOf(payload, options), { options });
  const forWrites: SiteOf = async (payload) => (skipsHooks(payload) ? undefined : started(payload));
  const slugs = collections.map(({ slug }) => slug);
  return {
    ...config,
    collections: collections.map((one) => withHooks(one, false, forWrites)),
    globals: globals.map((one) => withHooks(one, true, forWrites)),
    endpoints: [
      ...(config.endpoints ?? []),
      ...endpoints(config.routes?.api ?? '/api', slugs, started),
    ],
    hooks: { ...hooks, afterError: [showRefusal, ...(hooks?.afterError ?? [])] },
    // A guard's refusal is no more a fault of the server's than a failed validation is.
    loggingLevels: { HookError: 'info', ...config.loggingLevels },
    async onInit(payload) {
      if (!isBrief()) await started(payload);
      await config.onInit?.(payload);
    },
  };
}

/** A start that has failed is tried again by the next write, which fails with it. */
function siteOf(payload: Payload, options: PayloadOptions<PayloadUser>): Promise<Site> {
  const { db } = payload;
  const site =
    sites.get(db) ??
    Site.start(payload, options).catch((error: unknown) => {
      sites.delete(db);
      throw error;
    });
  sites.set(db, site);
  return site;
}

/** A build or one of Payload's commands starts the plugins only if it writes content. */
function isBrief(): boolean {
  const isCommand = /[\\/](payload[\\/]bin\.js|\.bin[\\/]payload)$/.test(process.argv[1] ?? '');
  return isCommand || process.env.NEXT_PHASE === 'phase-production-build';
}

/** During `payload migrate` the tables need not be those that the config, and so a hook, expects. */
function skipsHooks({ db, logger }: Payload): boolean {
  if (process.env.PAYLOAD_MIGRATING !== 'true') return false;
  if (!warned.has(db)) logger.warn({}, "a migration's writes run no plugin hooks");
  warned.add(db);
  return true;
}
