import { SitePaths } from '../../config/site-paths.js';
import {
  createPluginSystem,
  type PluginConfig,
  type PluginSystem,
  type User,
} from '../../index.js';
import { contentTypesOf, READ_ONLY } from './content-type.js';
import { payloadContent } from './content.js';
import { hookDbWrites } from './db-writes.js';
import { EventsTable } from './events-table.js';
import { HookedWrites } from './hooked-writes.js';
import type { Config, Id, Payload, PayloadRequest, PayloadUser } from './host.js';
import { siteConfig } from './site-config.js';
import { userId, userOf } from './users.js';

/** Payload owns `/admin`, and serves its plugins' endpoints only below `/api`. */
export const CONSOLE_PATH = '/api/modula';

export interface PayloadOptions<AnyUser = Record<string, unknown>> {
  /** Which users of the admin panel may install plugins and approve what they do. The others may look. */
  isAdmin(user: AnyUser): boolean | Promise<boolean>;
  /** The keys of a config, or the path of a file. Keys default to Payload's database, and plugins on. */
  readonly config?: string | PluginConfig;
  /** The sender's address, where your platform vouches for a header. Omitted: the connection's. */
  clientIp?(request: Request): string | null | undefined;
  /** Headers other than `Authorization` and `Cookie` that your auth strategies read. Plugins never see them. */
  readonly credentialHeaders?: readonly string[];
}

type Tables = Record<string, { fields: string[]; readHooks: false }>;

/** The plugin system of one running Payload. It outlives hot reloads, and ends with `payload.destroy()`. */
export class Site {
  readonly plugins: PluginSystem;
  readonly events: EventsTable;
  readonly writes: HookedWrites;
  readonly paths: SitePaths;
  /** Whether `cors_origins` takes the place of Payload's `cors` on plugins' routes. */
  readonly hasOwnCors: boolean;
  readonly #payload: Payload;

  /** `options` are replaced by those of each new config. */
  private constructor(
    payload: Payload,
    public options: PayloadOptions<PayloadUser>,
  ) {
    const { config, keys, schema } = siteConfig(payload.db, options.config);
    const described = new WeakMap<Config, Tables>();
    this.#payload = payload;
    this.paths = new SitePaths(keys.plugin_paths, [CONSOLE_PATH]);
    this.hasOwnCors = keys.cors_origins.length > 0;
    this.events = new EventsTable(payload.db, schema);
    this.plugins = createPluginSystem({
      config,
      logger: payload.logger,
      // Payload has done that before an endpoint is called.
      authenticate: () => null,
      credentialHeaders: options.credentialHeaders,
      consolePath: CONSOLE_PATH,
      content: payloadContent(payload),
      queryHost: this.events.query,
      get tables() {
        if (!described.has(payload.config)) described.set(payload.config, tablesOf(payload));
        return described.get(payload.config);
      },
    });
    this.writes = new HookedWrites(this.plugins, this.events, (req) => this.userOf(req));
  }

  static async start(payload: Payload, options: PayloadOptions<PayloadUser>): Promise<Site> {
    const site = new Site(payload, options);
    const { plugins, events, writes } = site;
    await events.create();
    await plugins.start();
    hookDbWrites(payload, writes);
    events.watchCommits(() => void plugins.relay());
    const destroy = payload.destroy.bind(payload);
    payload.destroy = () => plugins.close().finally(destroy);
    return site;
  }

  userOf(req: PayloadRequest): Promise<User | null> {
    return userOf(req, (user) => this.options.isAdmin(user));
  }

  /** It never rejects, since the change to the user must not fail for it. */
  async endSessionsOf(collection: string, id: Id): Promise<void> {
    const user = userId(collection, id);
    await this.plugins.db
      .execute('DELETE FROM modula_console_sessions WHERE user_id = ?', [user])
      .catch((err: unknown) =>
        this.#payload.logger.error({ err, user }, "could not end a user's console sessions"),
      );
  }
}

function tablesOf(payload: Payload): Tables {
  return Object.fromEntries(
    contentTypesOf(payload).map(({ table, names }) => [
      table,
      { fields: [...names.keys(), ...READ_ONLY], readHooks: false },
    ]),
  );
}
