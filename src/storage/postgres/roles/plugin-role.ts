import { createHash, createHmac } from 'node:crypto';
import type { ConnectionAccount } from '../../connections.js';
import type { Database, Sql } from '../../database.js';
import { storedKey } from '../../stored-key.js';
import { inLongTransaction } from '../host/database.js';
import { quote, SiteNames } from '../names.js';
import type { PostgresSite } from '../target.js';
import type { Login } from './login.js';

/** If this process dies, the server then stops and frees the plugin's turn. Some servers cannot. */
const WATCH_CLIENT = `DO $$ BEGIN SET LOCAL client_connection_check_interval = 100;
  EXCEPTION WHEN OTHERS THEN NULL; END $$`;

const prefixes = new WeakMap<Database, string>();

/**
 * The role that may own one plugin's schema and its copies. An owner can attach code to a table,
 * which runs with the rights of whoever uses it. So the host too uses those tables only as that role.
 */
export class PluginRole {
  readonly names: SiteNames;

  constructor(
    readonly db: Database,
    readonly site: PostgresSite,
    readonly plugin: string,
  ) {
    this.names = new SiteNames(site.schema);
  }

  /** Roles belong to the whole server, so the name tells the database and the site apart. */
  async name(): Promise<string> {
    let prefix = prefixes.get(this.db);
    if (prefix === undefined) {
      const [row] = await this.db.query<{ name: string }>('SELECT current_database() AS name');
      const hash = createHash('sha256').update(`${row?.name}$${this.site.schema ?? ''}`);
      prefixes.set(this.db, (prefix = `modula_${hash.digest('hex').slice(0, 12)}_`));
    }
    return prefix + this.plugin;
  }

  async login(): Promise<Required<Login>> {
    const [user, key] = [await this.name(), await storedKey(this.db, 'role')];
    return { user, password: createHmac('sha256', key).update(user).digest('hex') };
  }

  /** Undefined while the plugin's data is the host's own. */
  async owner(): Promise<Login | undefined> {
    if (!this.site.pluginRoles) return undefined;
    const owned = await this.db.query(
      'SELECT FROM pg_namespace JOIN pg_roles ON pg_roles.oid = nspowner WHERE rolname = ? LIMIT 1',
      [await this.name()],
    );
    return owned.length > 0 ? this.login() : undefined;
  }

  /** On a connection of its own, where a statement may take as long as it needs. */
  transaction<T>(login: Login | undefined, work: (tx: Sql) => Promise<T>): Promise<T> {
    return this.withConnection(() =>
      inLongTransaction({ ...this.site, login }, async (tx) => {
        await tx.execute(WATCH_CLIENT);
        return work(tx);
      }),
    );
  }

  /** The connection that `work` opens counts as one of the plugin's. */
  async withConnection<T>(work: () => Promise<T>): Promise<T> {
    let account: ConnectionAccount | undefined;
    await new Promise<void>((resolve) => {
      account = this.db.connections?.account(
        this.plugin,
        (order) => order === 'grant' && resolve(),
      );
      if (account) account.report('want');
      else resolve();
    });
    return work().finally(() => account?.close());
  }

  /** With all that it owns. The plugin must not be running. */
  async drop(tx: Sql): Promise<void> {
    const name = await this.name();
    const [role] = await tx.query<{ mine: boolean; may: boolean }>(
      `SELECT pg_has_role(role.oid, 'USAGE') AS mine, me.rolsuper OR me.rolcreaterole AS may
       FROM pg_roles AS role, pg_roles AS me WHERE role.rolname = ? AND me.rolname = current_user`,
      [name],
    );
    if (!role?.mine) return;
    await tx.execute(`DROP OWNED BY ${quote(name)} CASCADE`);
    if (role.may) await tx.execute(`DROP ROLE ${quote(name)}`);
  }
}
