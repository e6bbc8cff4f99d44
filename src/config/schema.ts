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
      'Turns the plugin system on. While it is off, the plugin folder is not read and no plugin runs.',
    ),
    plugin_directory: text(
      './plugins/',
      'The folder that holds the plugins. Each subfolder with an `init.lua` is one. It is created if it is missing.',
    ),
    plugin_allowed: names(
      'The names of the only plugin folders whose code may run. An empty list allows all of them.',
    ),
    plugin_auto_approve: names(
      'The plugins that get every permission they ask for, without a review. It is meant for development, and the server logs a warning.',
    ),
    plugin_hot_reload: flag(
      false,
      'Reloads a plugin when its `.lua` files change. It is meant for development.',
    ),
    plugin_table_aliases: key(
      z.record(z.string(), z.array(z.string().regex(/^[\w.-]{1,128}$/)).max(1000)),
      'an object with a list of table names for each alias',
      {},
      'Makes the hooks on one table fire for other tables too. With `{"content_data": ["articles"]}`, a plugin written for `content_data` guards `articles`.',
    ),
    plugin_settings: key(
      z.record(z.string(), z.record(z.string(), z.unknown())),
      'an object with one object of settings for each plugin',
      {},
      'Values for the settings that plugins declare, by plugin name. They override [stored settings](settings.md). A change needs only a reload of that plugin, and no restart.',
    ),
    plugin_secret_key: key(
      z
        .string()
        .trim()
        .refine(({ length }) => length === 0 || (length >= 32 && length <= 1024)),
      '32 to 1,024 random characters',
      '',
      'The key that encrypts stored secret settings. Every node needs the same one. If it is empty, the key in `plugin_secret_key_file` is used.',
    ),
    plugin_secret_key_file: text(
      './.plugin-secret-key',
      'The file that holds the key when `plugin_secret_key` is empty. It is created when the first secret is stored.',
    ),
  },
  'VMs and lanes': {
    plugin_max_vms: whole(
      4,
      [1, 256],
      'How many VMs each plugin has for its routes and hooks, and so how many calls it can serve at once.',
    ),
    plugin_hook_reserve_vms: whole(
      1,
      [0, 255],
      'How many of those VMs are kept for hooks, so that busy routes cannot hold up a write. It must be less than `plugin_max_vms`. With 0, hooks wait in line with routes.',
    ),
    plugin_max_ui_vms: whole(
      4,
      [1, 256],
      'How many screens and field editors of one plugin may be open at once.',
    ),
    plugin_isolation: oneOf(
      ['auto', 'required', 'off'],
      'Whether lanes are [confined by the operating system](security.md#the-second-wall). `auto` does so where it works, and `required` refuses to start where it does not.',
    ),
    plugin_max_processes: whole(
      100,
      [1, 10_000],
      'How many lanes may run at once, for all plugins together. At the limit, the lane that has been idle longest is stopped to make room.',
    ),
    plugin_idle_timeout: duration(
      '5m',
      { minMs: 1, zero: true },
      'A lane that has had no work for this long is stopped, and starts again when it is needed. With "0" it keeps running.',
    ),
  },
  Limits: {
    plugin_timeout: whole(
      5,
      SECONDS,
      'How many seconds one call may take. It applies to a route, an after-hook, a job, a task, one step of a screen, `on_init` and each run of `init.lua`.',
    ),
    plugin_migration_timeout: duration(
      '10m',
      { minMs: 1000, zero: false },
      'How long the migrations of a plugin may take when it loads, all of them together.',
    ),
    plugin_max_ops: whole(
      1000,
      COUNT,
      'How many ops one request, read hook, job, task, `on_init` or `on_shutdown` may use.',
    ),
    plugin_max_memory_mb: whole(
      256,
      [8, 65_536],
      'How much memory a lane may use beyond what it had at its start, in MiB.',
    ),
    plugin_jit: key(
      z.union([flag(true, '').schema, z.literal('always')]),
      'true, false or "always"',
      true,
      'Translates the Lua functions that run most into JavaScript, for [speed](performance.md#lua). With `false`, lanes cannot generate code at all. `"always"` translates each function at its first call, which is only for testing.',
    ),
    plugin_max_db_mb: whole(1024, [1, 10_000_000], 'How much data each plugin may store, in MiB.'),
    plugin_max_tasks: whole(
      10_000,
      [1, 100_000],
      'How many [tasks](jobs.md#tasks) each plugin may have stored, counting failed ones.',
    ),
  },
  Routes: {
    plugin_rate_limit: whole(
      100,
      COUNT,
      'How many requests a second one client address may send to all plugin routes together. That many may also come at once.',
    ),
    plugin_trusted_proxies: addressRanges(
      'The addresses of your reverse proxies. Only in a request from one of them is `X-Forwarded-For` taken to name the client.',
    ),
    plugin_max_routes: whole(50, [1, 10_000], 'How many routes each plugin may register.'),
    plugin_max_request_body: whole(
      MIB,
      BODY_BYTES,
      'The largest body of a request to a plugin, in bytes. A larger one gets 413.',
    ),
    plugin_max_response_body: whole(
      5 * MIB,
      BODY_BYTES,
      'The largest body of a response from a plugin, in bytes. The rest is cut off.',
    ),
    plugin_max_failures: whole(
      5,
      COUNT,
      'How many errors or timeouts in a row open the breaker of a plugin. Its routes then answer 503.',
    ),
    plugin_breaker_min_clients: whole(
      1,
      [1, 10_000],
      'How many different client addresses those failures must come from. With more than 1, a single visitor cannot open the breaker: only that address is refused. A failed reload then does not count either, as long as the old version is serving.',
    ),
    plugin_reset_interval: duration(
      '60s',
      { minMs: 1, zero: false },
      'How long the open breaker of a plugin or of a read hook waits before it lets one call through, to see whether the fault is gone.',
    ),
  },
  Browsers: {
    cors_origins: origins(
      'The sites whose pages may call plugin routes and read public content. `"*"` is any site.',
    ),
    cors_methods: httpNames(
      ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      'The HTTP methods that pages of those sites may use.',
    ),
    cors_headers: httpNames(
      ['Content-Type', 'Authorization'],
      'The request headers that pages of those sites may set.',
    ),
    cors_credentials: flag(
      false,
      'Lets pages of those sites send cookies. It applies only to sites that are listed by name, never to `"*"`.',
    ),
    plugin_paths: key(
      z.record(z.string().regex(/^\/\S{0,255}$/), z.string().regex(/^[a-z0-9_]+\/\S{0,255}$/)),
      'an object from a path of the site to "plugin/route", such as {"/sitemap.xml": "seo/sitemap"}',
      {},
      'Serves a route of a plugin at a path that you choose, as well as under `/api/v1/plugins/`.',
    ),
  },
  Hooks: {
    plugin_hook_timeout_ms: whole(
      2000,
      MILLISECONDS,
      'How many milliseconds one before-hook or read hook may take.',
    ),
    plugin_hook_event_timeout_ms: whole(
      5000,
      MILLISECONDS,
      'How many milliseconds all the before-hooks or read hooks of one event may take together.',
    ),
    plugin_hook_max_ops: whole(
      100,
      COUNT,
      'How many ops one after-hook may use. It is also how often a before-hook may read `kv`.',
    ),
    plugin_hook_max_concurrent_after: whole(
      10,
      [1, 10_000],
      'How many after-hooks may run at once, for all plugins together.',
    ),
    plugin_max_outbox_mb: whole(
      256,
      [1, 10_000_000],
      'How much room the events of one plugin may take in the outbox, in MiB. Events that are on hold or have failed count too.',
    ),
    plugin_hook_max_consecutive_aborts: whole(
      10,
      COUNT,
      'How many failures in a row open the breaker of a hook. A refusal with `hooks.reject` is not a failure.',
    ),
  },
  'Outbound requests': {
    plugin_request_timeout: whole(
      10,
      SECONDS,
      'How many seconds one request from a plugin to another server may take.',
    ),
    plugin_request_max_body: whole(
      MIB,
      BODY_BYTES,
      'The largest body that a plugin may send in one request, in bytes.',
    ),
    plugin_request_max_response: whole(
      MIB,
      BODY_BYTES,
      'The largest body that a plugin may receive in one response, in bytes.',
    ),
    plugin_request_rate_limit: whole(
      60,
      COUNT,
      'How many requests a minute one plugin may send to one domain.',
    ),
    plugin_request_global_rate: whole(
      600,
      [0, COUNT[1]],
      'How many requests a minute all plugins may send together. With 0 there is no such limit.',
    ),
    plugin_request_cb_failures: whole(
      5,
      COUNT,
      'How many failures or 5xx answers in a row open the breaker that stops the requests of one plugin to one domain.',
    ),
    plugin_request_cb_reset: whole(
      60,
      SECONDS,
      'How many seconds that breaker waits before it lets one request through, to see whether the domain is back.',
    ),
    plugin_request_allow_local: flag(
      false,
      'Lets plugins send requests to loopback addresses, with plain HTTP too. It is meant for development.',
    ),
    plugin_request_proxy: key(
      z
        .string()
        .trim()
        .refine((url) => url === '' || (/^https?:\/\/[^/?#]+\/?$/i.test(url) && URL.canParse(url))),
      'a URL such as "http://proxy.example.com:3128", with a user and password if it needs them',
      '',
      'The proxy that every request from a plugin goes through. If it is empty, none is used.',
    ),
  },
  Database: {
    db_driver: oneOf(
      ['sqlite', 'postgres'],
      'The kind of database in which the server and the plugins keep their data.',
    ),
    db_url: text(
      './modula.db',
      'For SQLite, the database file. The data of plugins goes in a folder beside it. For PostgreSQL, a `postgres://` URL or `host:port`.',
    ),
    db_name: text('', 'The PostgreSQL database, when `db_url` is `host:port`.'),
    db_username: text('', 'The PostgreSQL user, when `db_url` is `host:port`.'),
    db_password: text('', 'The PostgreSQL password, unless `db_url` holds one.'),
    db_direct_url: key(
      z.string().refine((url) => url === '' || isPostgresUrl(url)),
      'a postgres:// URL',
      '',
      'If `db_url` leads to a [connection pooler](deployment.md#connection-poolers), the URL of the same database without it. Backups and notifications from other nodes use it.',
    ),
    db_pool_mode: oneOf(
      POOL_MODES,
      'How a [pooler](deployment.md#connection-poolers) at `db_url` lends its connections. With `auto`, any pooler that is detected is assumed to be in transaction mode, which is always safe.',
    ),
    db_max_connections: key(
      whole(0, [0, 100_000], '').schema.refine(
        (count) => count === 0 || count >= FEWEST_CONNECTIONS,
      ),
      `0, or a whole number from ${FEWEST_CONNECTIONS} to 100000`,
      0,
      'How many [PostgreSQL connections](deployment.md#connections) this node may open, for itself and all plugins together. With 0, the number follows from what PostgreSQL allows.',
    ),
    db_plugin_roles: flag(
      true,
      'Gives each confined plugin a [PostgreSQL role of its own](security.md#on-postgresql), if the database user may create roles.',
    ),
    db_schema: key(
      z.string().refine((name) => name === '' || isSchemaName(name)),
      'up to 24 of a-z, 0-9 and _, with a letter first; not "public", "pg_..." or "plugin_..."',
      '',
      "The PostgreSQL [schema of this site](deployment.md#share-a-database), which is created if it is missing. If this is empty, the connection's default schema is used, usually `public`.",
    ),
    plugin_db_max_open_conns: whole(
      10,
      [1, 1000],
      'How many PostgreSQL connections one lane may have open.',
    ),
    plugin_db_max_idle_conns: whole(
      5,
      [0, 1000],
      'How many unused PostgreSQL connections a lane keeps open, for up to 5 seconds.',
    ),
    plugin_db_conn_max_lifetime: duration(
      '5m',
      { minMs: 1000, zero: true },
      'A connection of a lane is replaced once it is this old. With "0" it never is.',
    ),
    plugin_sync_interval: duration(
      '10s',
      { minMs: 1000, zero: true },
      'How often a node looks for changes that other nodes made, in case a notification was lost. With "0" it never looks.',
    ),
    node_id: text(
      '',
      'The name of this node, when there are several. If it is empty, the name of the machine and the process id are used.',
    ),
  },
  Server: {
    port: listenAddress(
      ':8080',
      'The port that `modula serve` listens on. Unless an address comes before it, `environment` decides the address.',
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
      'Decides which address the server listens on. `local` means loopback, and any value that ends in `-docker` means every address. The others mean `client_site`. If that is empty, `development` means loopback, and `staging` and `production` mean every address.',
    ),
    client_site: text(
      '',
      'The host name to listen on when `environment` is `development`, `staging` or `production`.',
    ),
    content_api: oneOf(
      ['standard', 'modulacms'],
      'With `modulacms`, the content API of `modula serve` [follows ModulaCMS](modulacms.md#slugs-and-lists): slugs start with `/`, and a list with `limit` or `offset` comes as `{data, total, limit, offset}`. It also refuses any field that it cannot store.',
    ),
    cookie_name: text(
      'modula_cms',
      'The name of the cookie that signs users in to the CMS. It is kept from plugins.',
    ),
    log_level: oneOf(
      ['info', 'debug', 'warn', 'error', 'silent'],
      'The lowest level of message that is logged.',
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
      'Says which field editor of a plugin the consoles use for each content field.',
    ),
    ssh_port: listenAddress(
      '',
      'The port on which the terminal console is offered over SSH. If it is empty, SSH is off.',
    ),
    ssh_host: text('127.0.0.1', 'The address that SSH listens on.'),
    ssh_authorized_keys: text(
      './authorized_keys',
      'The file that lists the public keys which may sign in over SSH. Each of them is an administrator.',
    ),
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
