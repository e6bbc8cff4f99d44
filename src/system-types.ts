import type { IncomingMessage } from 'node:http';
import type { ContentRows } from './admin/ui/content-rows.js';
import type { OpenTokens } from './admin/token-store.js';
import type { PluginConfig } from './config/schema.js';
import type { ContentProvider } from './content/provider.js';
import type { Change, PreparedChange } from './hooks/change.js';
import type { HostTable } from './hooks/host-tables.js';
import type { HostSql } from './hooks/relay/events-table.js';
import type { Delivery } from './hooks/read-hooks.js';
import type { Save } from './hooks/write-hooks.js';
import type { WriteOptions } from './hooks/write-queue.js';
import type { Client } from './http/fetch/incoming.js';
import type { Handler } from './http/plugin-routes.js';
import type { Health } from './lifecycle/health.js';
import type { Logger } from './pool/plugin-log.js';
import type { User } from './protocol/calls.js';
import type { CoreTable } from './protocol/setup.js';
import type { Database } from './storage/database.js';

export interface PluginSystemOptions {
  /** The path of a config file, or its keys. Paths in it start from the file's folder, or else the working directory. */
  readonly config: string | PluginConfig;
  /** A second file, whose top-level keys replace those of the config file. */
  readonly overlay?: string;
  /**
   * Says who is signed in, or returns nothing. Any user may call a plugin's private routes. In the
   * admin API the role `admin` may change things, and `editor` and `viewer` may look.
   */
  authenticate(req: IncomingMessage): User | null | undefined | Promise<User | null | undefined>;
  /** Headers other than `Authorization` and `Cookie` that sign users in. Plugins never see them. */
  readonly credentialHeaders?: readonly string[];
  /** The tables in `db` that plugins may ask to use through `core`. Omitted: none. */
  readonly coreTables?: Readonly<Record<string, CoreTable>>;
  /**
   * Your tables or content types, read at each use. A hook or grant that names another is warned
   * about. Omitted: any name passes, and hooks see every field.
   */
  readonly tables?: Readonly<Record<string, HostTable>>;
  /** Serves the Lua namespace `content`. Omitted: its calls fail. */
  readonly content?: ContentProvider;
  /** The rows on which admins use the editors of `plugin_fields` in the web console. Omitted: it has no Content page. */
  readonly contentRows?: ContentRows;
  /**
   * For `recordWrite`: runs a statement on your database, outside any transaction. For a SELECT it
   * resolves to the rows, `{rows}` or `[rows, fields]`.
   */
  readonly queryHost?: HostSql;
  /** The path before `/api/v1/admin` in a browser, such as `/cms`. Omitted: the console looks in the folders above its own. */
  readonly adminPrefix?: string;
  /** Where the console is served, unless Express mounts it on a path. Omitted: `/admin`. */
  readonly consolePath?: string;
  /** Lets admins list, create and revoke your bearer tokens in the console. Omitted: it has no such page. */
  readonly tokens?: OpenTokens;
  /** A pino logger. Omitted: JSON lines on standard output. */
  readonly logger?: Logger;
}

export interface PluginSystem {
  /** Opens the database and loads the plugins. One that fails is logged, and does not make this fail. */
  start(): Promise<void>;
  /**
   * As `start`, but resolves without waiting for the plugins. A request or write then waits only
   * for those that it needs. `start` still tells when all have loaded.
   */
  open(): Promise<void>;
  /** Finishes what is in flight, runs `on_shutdown`, and ends every lane. Call it after closing your server. */
  close(): Promise<void>;

  /** Serves `/api/v1/plugins/...` and the config's `plugin_paths` below wherever it is mounted. */
  readonly routes: Handler;
  /** Serves `/api/v1/admin/...` below wherever it is mounted. */
  readonly admin: Handler;
  /** Serves the web console at the path that Express mounts it on, or else at `consolePath`. */
  readonly console: Handler;
  /** All three for a Fetch host. Resolves to undefined, with the body unread, if the path is not theirs. */
  fetch(request: Request, client: Client): Promise<Response | undefined>;

  /** The database that `write` runs in, for your own tables. Inside `write` or `transaction` use only `tx`. */
  readonly db: Pick<Database, 'dialect' | 'query' | 'execute' | 'transaction'>;

  /**
   * Runs the before-hooks, `save` and the recording of after-hooks in one transaction, and resolves
   * to the stored row. When a hook says no it rolls back and rejects with a HookError. When too
   * many writes are ahead of it, it rejects with a DatabaseUnavailableError before it has begun.
   */
  write<Row extends object>(
    change: Change<Row> | PreparedChange<Row>,
    save: Save<Row>,
    options?: WriteOptions,
  ): Promise<Row>;
  /** For a host with a database of its own: runs the before-hooks, and resolves to the row to store. */
  beforeWrite<Row extends object>(change: Change<Row>): Promise<Row>;
  /**
   * Call it inside your transaction, with the row as stored. It adds the write's events to your
   * table `modula_events` through `execute`, so they commit or roll back with it.
   */
  recordWrite<Row extends object>(change: Change<Row>, execute: HostSql): Promise<void>;
  /** Fetches the committed events from that table now, and not within two seconds. It never rejects. */
  relay(): Promise<void>;
  /** For a host with no transactions: call it after the write. A crash in between loses the after-hooks. */
  afterWrite<Row extends object>(change: Change<Row>): Promise<void>;
  /** False if no hook can fire for such a write, so that you need not read the rows for it. */
  hasHooks(table: string, action: Change<object>['action']): boolean;

  /**
   * Runs `before_read`, then `load` unless a plugin answered, then `after_read` if there was content.
   * If that edits it, `content` is a plain copy, and what `load` gave is left as it is.
   * Rejects with a HookError when a hook refuses. A Fetch `Request` needs `clientIp`, as in `fetch`.
   */
  read<Content>(
    req: IncomingMessage | Request,
    what: {
      readonly table: string;
      readonly slug: string;
      readonly locale?: string;
    } & Partial<Client>,
    load: () => Content | undefined | Promise<Content | undefined>,
  ): Promise<Delivery<Content>>;

  health(): Promise<Health>;
}
