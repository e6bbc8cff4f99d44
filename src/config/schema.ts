// The one definition of every config key: validation, defaults and the reference all come from it.
import { z } from 'zod';
import { FEWEST_CONNECTIONS } from '../storage/postgres/host/shares.js';
import { POOL_MODES } from '../storage/postgres/target.js';
import { isPostgresUrl } from '../storage/postgres/url.js';
import { isSchemaName } from '../storage/postgres/site-schema.js';
import { httpNames, origins } from './cors.js';
import {
  addressRanges,
  duration,
  flag,
  key,
  listenAddress,
  names,
  oneOf,
  text,
  whole,
  type Key,
} from './kinds.js';

const MIB = 1024 * 1024;
const BODY_BYTES = [1, 64 * MIB] as const;
const COUNT = [1, 1_000_000_000] as const;
const MILLISECONDS = [1, 3_600_000] as const;
const SECONDS = [1, 3600] as const;

export const SECTIONS = {
  Plugins: {
    plugin_enabled: flag(
      false,
      'Turns the plugin system on. While it is off the plugin folder is not read.',
    ),
    plugin_directory: text(
      './plugins/',
      'The folder whose subfolders with an `init.lua` are plugins. It is created if missing.',
    ),
    plugin_allowed: names('When not empty, the only plugin folders whose code may run at all.'),
    plugin_auto_approve: names(
      'Plugins that get all they ask for without review. For development; logged as a warning.',
    ),
    plugin_hot_reload: flag(
      false,
      'Reloads a plugin when its `.lua` files change. For development.',
    ),
    plugin_table_aliases: key(
      z.record(z.string(), z.array(z.string().regex(/^[\w.-]{1,128}$/)).max(1000)),
      'an object with a list of table names for each alias',
      {},
      'Lets hooks on one table hear others: with `{"content_data": ["articles"]}`, a plugin written for `content_data` guards `articles`.',
    ),
    plugin_settings: key(
      z.record(z.string(), z.record(z.string(), z.unknown())),
      'an object with one object of settings for each plugin',
      {},
      'Values for the settings that plugins declare, by plugin name. They win over [stored settings](settings.md), and are read again on reload.',
    ),
    plugin_secret_key: key(
      z
        .string()
        .trim()
        .refine(({ length }) => length === 0 || (length >= 32 && length <= 1024)),
      '32 to 1,024 random characters',
      '',
      'The key that encrypts stored secret settings, the same on every node. Empty: the one in `plugin_secret_key_file`.',
    ),
    plugin_secret_key_file: text(
      './.plugin-secret-key',
      'The file that holds that key otherwise. It is made when the first secret is stored.',
    ),
  },
  'VMs and lanes': {
    plugin_max_vms: whole(4, [1, 256], 'VMs per plugin, shared out between routes and hooks.'),
    plugin_hook_reserve_vms: whole(
      1,
      [0, 255],
      'How many of those VMs only hooks may use. Less than `plugin_max_vms`. With 0, hooks compete with routes.',
    ),
    plugin_max_ui_vms: whole(4, [1, 256], 'Screens and field editors open at once, per plugin.'),
    plugin_isolation: oneOf(
      ['auto', 'required', 'off'],
      'Whether lanes are [confined by the operating system](security.md#the-second-wall). `auto` does so where it works, and `required` refuses to start elsewhere.',
    ),
    plugin_max_processes: whole(
      100,
      [1, 10_000],
      'Lanes running at once over all plugins. The longest idle makes room.',
    ),
    plugin_idle_timeout: duration(
      '5m',
      { minMs: 1, zero: true },
      'An unused lane stops after this long; "0" keeps it.',
    ),
  },
  Limits: {
    plugin_timeout: whole(
      5,
      SECONDS,
      'Seconds for a route, after-hook, job, task, screen step, `on_init`, module scope or reading a manifest.',
    ),
    plugin_migration_timeout: duration(
      '10m',
      { minMs: 1000, zero: false },
      'The time for all the migrations of one load together.',
    ),
    plugin_max_ops: whole(
      1000,
      COUNT,
      'Data operations per request, read hook, job, task or lifecycle call.',
    ),
    plugin_max_memory_mb: whole(
      256,
      [8, 65_536],
      'How far a lane may grow over its size at start, in MiB.',
    ),
    plugin_max_db_mb: whole(1024, [1, 10_000_000], 'Stored data per plugin, in MiB.'),
    plugin_max_tasks: whole(
      10_000,
      [1, 100_000],
      'Stored [tasks](jobs.md#tasks) per plugin, failed ones too.',
    ),
  },
  Routes: {
    plugin_rate_limit: whole(
      100,
      COUNT,
      'Requests a second per client address over all plugins, and the size of a burst.',
    ),
    plugin_trusted_proxies: addressRanges('Peers whose `X-Forwarded-For` names the client.'),
    plugin_max_routes: whole(50, [1, 10_000], 'Routes per plugin.'),
    plugin_max_request_body: whole(MIB, BODY_BYTES, 'Bytes in a request body; more gives 413.'),
    plugin_max_response_body: whole(
      5 * MIB,
      BODY_BYTES,
      'Bytes in a response body; the rest is cut off.',
    ),
    plugin_max_failures: whole(5, COUNT, 'Failures in a row that open the plugin breaker.'),
    plugin_breaker_min_clients: whole(
      1,
      [1, 10_000],
      'How many client addresses those failures must come from. Above 1, an address that keeps failing is refused alone, and a failed reload does not count while a version serves.',
    ),
    plugin_reset_interval: duration(
      '60s',
      { minMs: 1, zero: false },
      'How long an open plugin breaker, or a tripped read hook, waits before one probe.',
    ),
  },
  Browsers: {
    cors_origins: origins(
      'The sites whose pages may call plugin routes and read public content. `"*"` is any site.',
    ),
    cors_methods: httpNames(
      ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      'The methods that those pages may use.',
    ),
    cors_headers: httpNames(
      ['Content-Type', 'Authorization'],
      'The request headers that they may set.',
    ),
    cors_credentials: flag(
      false,
      'Lets them send cookies. It applies only to sites that are listed by name, never to `"*"`.',
    ),
    plugin_paths: key(
      z.record(z.string().regex(/^\/\S{0,255}$/), z.string().regex(/^[a-z0-9_]+\/\S{0,255}$/)),
      'an object from a path of the site to "plugin/route", such as {"/sitemap.xml": "seo/sitemap"}',
      {},
      'Serves a route at a path of the site, as well as under `/api/v1/plugins/`.',
    ),
  },
  Hooks: {
    plugin_hook_timeout_ms: whole(
      2000,
      MILLISECONDS,
      'Milliseconds for one before-hook or read hook.',
    ),
    plugin_hook_event_timeout_ms: whole(
      5000,
      MILLISECONDS,
      'Milliseconds for the whole chain of one event.',
    ),
    plugin_hook_max_ops: whole(
      100,
      COUNT,
      'Data operations per after-hook, and `kv` reads per before-hook.',
    ),
    plugin_hook_max_concurrent_after: whole(
      10,
      [1, 10_000],
      'After-hooks running at once over all plugins.',
    ),
    plugin_max_outbox_mb: whole(
      256,
      [1, 10_000_000],
      'Undelivered after-hook events per plugin, held and failed ones too, in MiB.',
    ),
    plugin_hook_max_consecutive_aborts: whole(10, COUNT, 'Failures in a row that trip a hook.'),
  },
  'Outbound requests': {
    plugin_request_timeout: whole(10, SECONDS, 'The most seconds that one request may take.'),
    plugin_request_max_body: whole(MIB, BODY_BYTES, 'Bytes a plugin may send in one request.'),
    plugin_request_max_response: whole(
      MIB,
      BODY_BYTES,
      'Bytes a plugin may receive in one response.',
    ),
    plugin_request_rate_limit: whole(60, COUNT, 'Requests a minute per plugin and host.'),
    plugin_request_global_rate: whole(
      600,
      [0, COUNT[1]],
      'Requests a minute over all plugins; 0 for no limit.',
    ),
    plugin_request_cb_failures: whole(
      5,
      COUNT,
      'Failures or 5xx answers in a row that open the breaker of a plugin and host.',
    ),
    plugin_request_cb_reset: whole(
      60,
      SECONDS,
      'Seconds before that breaker lets a probe through.',
    ),
    plugin_request_allow_local: flag(
      false,
      'Admits loopback addresses, and plain HTTP to them. For development.',
    ),
    plugin_request_proxy: key(
      z
        .string()
        .trim()
        .refine((url) => url === '' || (/^https?:\/\/[^/?#]+\/?$/i.test(url) && URL.canParse(url))),
      'a URL such as "http://proxy.example.com:3128", with a user and password if it needs them',
      '',
      'The proxy that every request goes through. Empty: none.',
    ),
  },
  Database: {
    db_driver: oneOf(['sqlite', 'postgres'], 'Where the host and the plugins keep their data.'),
    db_url: text(
      './modula.db',
      'SQLite: the host database file. PostgreSQL: a `postgres://` URL, or `host:port`.',
    ),
    db_name: text('', 'The PostgreSQL database, when `db_url` is `host:port`.'),
    db_username: text('', 'The PostgreSQL user, when `db_url` is `host:port`.'),
    db_password: text('', 'The PostgreSQL password, unless `db_url` holds one.'),
    db_direct_url: key(
      z.string().refine((url) => url === '' || isPostgresUrl(url)),
      'a postgres:// URL',
      '',
      'The same database without its [pooler](deployment.md#connection-poolers), for backups and for hearing from other nodes.',
    ),
    db_pool_mode: oneOf(
      POOL_MODES,
      'How a [pooler](deployment.md#connection-poolers) at `db_url` lends its connections. `auto` takes any that it finds to be in transaction mode, which is always safe.',
    ),
    db_max_connections: key(
      whole(0, [0, 100_000], '').schema.refine(
        (count) => count === 0 || count >= FEWEST_CONNECTIONS,
      ),
      `0, or a whole number from ${FEWEST_CONNECTIONS} to 100000`,
      0,
      "The [PostgreSQL connections](deployment.md#connections) of this node, the host's and all plugins' together. 0: what the server allows.",
    ),
    db_plugin_roles: flag(
      true,
      'Gives each confined plugin a [PostgreSQL role of its own](security.md#on-postgresql), if the database user may create roles.',
    ),
    db_schema: key(
      z.string().refine((name) => name === '' || isSchemaName(name)),
      'up to 24 of a-z, 0-9 and _, with a letter first; not "public", "pg_..." or "plugin_..."',
      '',
      "The PostgreSQL [schema of this site](deployment.md#share-a-database), which is made if missing. Empty: the connection's own, usually `public`.",
    ),
    plugin_db_max_open_conns: whole(
      10,
      [1, 1000],
      'PostgreSQL connections that one lane may have open.',
    ),
    plugin_db_max_idle_conns: whole(
      5,
      [0, 1000],
      'How many of them it keeps, for up to 5 s, while they are unused.',
    ),
    plugin_db_conn_max_lifetime: duration(
      '5m',
      { minMs: 1000, zero: true },
      'A connection older than this is replaced; "0" never.',
    ),
    plugin_sync_interval: duration(
      '10s',
      { minMs: 1000, zero: true },
      'How often a node looks for changes that other nodes made, in case a notification was lost; "0" never.',
    ),
    node_id: text('', 'The name of this node among several. Empty: host name and process id.'),
  },
  Server: {
    port: listenAddress(
      ':8080',
      'Where `modula serve` listens. Without a host, `environment` decides.',
    ),
    environment: oneOf(
      [
        'local',
        'development',
        'staging',
        'production',
        'local-docker',
        'development-docker',
        'staging-docker',
        'production-docker',
      ],
      '`local` listens on loopback and any `-docker` on every address. The others listen on `client_site`; without one, `development` on loopback, `staging` and `production` on every address.',
    ),
    client_site: text('', 'The host name to listen on outside `local` and `-docker`.'),
    content_api: oneOf(
      ['standard', 'modulacms'],
      'With `modulacms`, the content API of `modula serve` [follows ModulaCMS](modulacms.md#slugs-and-lists): slugs start with `/`, and a list with `limit` or `offset` comes as `{data, total, limit, offset}`.',
    ),
    cookie_name: text('modula_cms', 'The sign-in cookie. Plugins never see it.'),
    log_level: oneOf(
      ['info', 'debug', 'warn', 'error', 'silent'],
      'The least level that is logged.',
    ),
    plugin_fields: key(
      z.record(
        z.string(),
        z.union([
          z.string().regex(/^[a-z0-9_]+\/[\w-]+$/),
          z.object({
            plugin: z.string(),
            interface: z.string(),
            config: z.record(z.string(), z.string()).optional(),
          }),
        ]),
      ),
      'an object from a content field to "plugin/interface", or to {plugin, interface, config}',
      {},
      'The plugin interface that edits a content field in the consoles.',
    ),
    ssh_port: listenAddress('', 'Offers the terminal console over SSH on this port. Empty: off.'),
    ssh_host: text('127.0.0.1', 'The address that SSH listens on.'),
    ssh_authorized_keys: text('./authorized_keys', 'The file of public keys that may connect.'),
  },
} satisfies Record<string, Record<string, Key>>;

type Merged<Union> = (Union extends unknown ? (all: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;
type Keys = Merged<(typeof SECTIONS)[keyof typeof SECTIONS]>;

export const KEYS = Object.assign({}, ...Object.values(SECTIONS)) as Keys;

/** A checked config with every default filled in. Durations are milliseconds, paths absolute. */
export type Config = { readonly [Name in keyof Keys]: z.output<Keys[Name]['schema']> } & {
  /** Set by `modula dev` alone. It is no key, so no file can set it. */
  readonly development?: true;
};

/** The keys of `modula.config.json`, as written there. */
export type PluginConfig = { readonly [Name in keyof Keys]?: z.input<Keys[Name]['schema']> };
