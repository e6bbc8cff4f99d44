import type { LaneLogin, LaneLogins } from '../../backend.js';
import { DatabaseUnavailableError, type Database, type Sql } from '../../database.js';
import type { LaneTarget } from '../../target.js';
import { causeOf, isFull, isStatementError } from '../client.js';
import { Session } from '../connecting/session.js';
import { hostConnector } from '../host/host-connector.js';
import { quote } from '../names.js';
import type { PostgresSite } from '../target.js';
import { signedInAs, verifierOf, type Login } from './login.js';
import { ownershipChanges } from './ownership.js';
import { PluginRole } from './plugin-role.js';

/** How PostgreSQL and PgBouncer turn away a user: no rule for it, a wrong password, no right to connect. */
const TURNED_AWAY = /^(28...|42501|08P01|XX000)$/;
const NEEDS_PROOF = /password|channel[ _]binding/;

interface Facts {
  readonly host: string;
  readonly database: string;
  readonly mayCreate: boolean;
  readonly exists: boolean;
  /** A lane has signed in as it. */
  readonly proven: boolean;
}

/** Gives each plugin's lanes a role that has only the plugin's schema, where the server allows it. */
export class RoleLogins implements LaneLogins {
  readonly #db: Database;
  readonly #site: PostgresSite;
  /** Why the server would have none of our roles. Each try is a failed login in its log. */
  #refusal: string | undefined;
  #doors: Promise<string[]> | undefined;

  constructor(db: Database, site: PostgresSite) {
    this.#db = db;
    this.#site = site;
  }

  async existing(plugin: string, target: LaneTarget): Promise<LaneTarget> {
    return signingIn(await new PluginRole(this.#db, this.#site, plugin).owner(), target);
  }

  async provide(plugin: string, target: LaneTarget, create: boolean): Promise<LaneLogin> {
    const shared = (why: string): LaneLogin => ({
      leftOpen: [`the whole database, since it signs in as the host does: ${why}`],
    });
    if (!this.#site.pluginRoles) return shared('db_plugin_roles is false');
    const role = new PluginRole(this.#db, this.#site, plugin);
    const facts = await factsOf(role);
    if (!facts.proven) {
      if (!create) return shared('it is not confined');
      if (!facts.mayCreate) return shared(`the role ${facts.host} may not create roles`);
      if (this.#refusal) return shared(this.#refusal);
      if (await hasStrangers(role)) return shared('its schema holds tables that are not its own');
    }
    const login = await role.login();
    const refusal = await this.#admit(role, login, facts);
    if (refusal === undefined) {
      await adopt(role, login.user, facts);
      this.#doors ??= this.#openDoors(role, login, facts).catch((error: unknown) => {
        this.#doors = undefined;
        throw error;
      });
      return { storage: signingIn(login, target), leftOpen: await this.#doors };
    }
    // A lane that had broken out could otherwise spoil its role, and be given the host's password.
    if (facts.proven)
      throw new Error(
        `it can no longer sign in to PostgreSQL as its role ${login.user} (${refusal}); let that role in, or set db_plugin_roles to false`,
      );
    await inTurn(role, async (tx) => (await factsOf(role, tx)).proven || role.drop(tx));
    return shared((this.#refusal = `a role of its own was turned away (${refusal})`));
  }

  /** Makes or mends the role unless it can sign in. Resolves to why it still cannot. */
  async #admit(
    role: PluginRole,
    login: Required<Login>,
    facts: Facts,
  ): Promise<string | undefined> {
    const first = facts.exists ? await this.#trySigningIn(role, login) : 'there is no such role';
    if (first === undefined || !facts.mayCreate) return first;
    try {
      await inTurn(role, (tx) => makeRole(tx, role, login));
    } catch (error) {
      if (isStatementError(error)) return error.message;
      throw error;
    }
    return this.#trySigningIn(role, login);
  }

  #trySigningIn(role: PluginRole, login: Login): Promise<string | undefined> {
    return role.withConnection(async () => {
      const connect = await hostConnector(
        { ...this.#site, login },
        { application_name: 'modula host' },
      );
      let session: Session | undefined;
      try {
        session = await Session.open(await connect(), this.#site.poolMode);
        const { rows } = await session.client.query<{ name: string }>(
          'SELECT session_user AS name',
        );
        return rows[0]?.name === login.user ? undefined : 'a pooler signs everyone in as one role';
      } catch (error) {
        const { code = '' } = error as { code?: string };
        if (!isFull(error) && (TURNED_AWAY.test(code) || NEEDS_PROOF.test(causeOf(error))))
          return causeOf(error);
        throw new DatabaseUnavailableError(`no connection to PostgreSQL: ${causeOf(error)}`);
      } finally {
        await session?.close();
      }
    });
  }

  /** The ways around a role that the server's own set-up leaves. They are the same for every plugin. */
  async #openDoors(role: PluginRole, { user }: Login, { host }: Facts): Promise<string[]> {
    const doors = [];
    if ((await this.#trySigningIn(role, { user: host })) === undefined)
      doors.push(
        `the whole database, since the server lets the role ${host} in without a password`,
      );
    const [shared] = await this.#db.query(
      "SELECT FROM pg_namespace WHERE nspname = 'public' AND has_schema_privilege(?, oid, 'CREATE')",
      [user],
    );
    if (shared)
      doors.push(
        'the schema public, in which every role may create; run REVOKE CREATE ON SCHEMA public FROM PUBLIC',
      );
    return doors;
  }
}

function signingIn(login: Login | undefined, target: LaneTarget): LaneTarget {
  if (!login || !('server' in target) || 'problem' in target.server) return target;
  return { ...target, server: signedInAs(target.server, login) };
}

function inTurn(role: PluginRole, work: (tx: Sql) => Promise<unknown>): Promise<unknown> {
  return role.db.transaction(async (tx) => {
    await tx.query(role.names.transactionLock(role.plugin));
    return work(tx);
  });
}

/** The comment on a role marks it as proven. The role cannot take that off itself. */
async function factsOf(role: PluginRole, sql: Sql = role.db): Promise<Facts> {
  const [facts] = await sql.query<Facts>(
    `SELECT me.rolname AS host, current_database() AS database, me.rolsuper OR me.rolcreaterole AS "mayCreate",
       role.oid IS NOT NULL AS exists, shobj_description(role.oid, 'pg_authid') IS NOT NULL AS proven
     FROM pg_roles AS me LEFT JOIN pg_roles AS role ON role.rolname = ? WHERE me.rolname = current_user`,
    [await role.name()],
  );
  if (facts) return facts;
  throw new Error('the database user is no role');
}

async function hasStrangers({ db, names, plugin }: PluginRole): Promise<boolean> {
  const tables = await db.query<{ tablename: string }>(
    'SELECT tablename FROM pg_tables WHERE schemaname = ?',
    [names.pluginSchema(plugin)],
  );
  return tables.length > 0 && !tables.some(({ tablename }) => tablename === '_format');
}

async function makeRole(
  tx: Sql,
  role: PluginRole,
  { user, password }: Required<Login>,
): Promise<void> {
  const { exists, database } = await factsOf(role, tx);
  const name = quote(user);
  await tx.execute(
    `${exists ? 'ALTER' : 'CREATE'} ROLE ${name} LOGIN PASSWORD '${await verifierOf(password)}'`,
  );
  await tx.execute(`ALTER ROLE ${name} RESET ALL`);
  await tx.execute(`ALTER ROLE ${name} IN DATABASE ${quote(database)} RESET ALL`);
  const [has] = await tx.query<{ connect: boolean }>(
    "SELECT has_database_privilege(?, current_database(), 'CONNECT') AS connect",
    [user],
  );
  if (!has?.connect) await tx.execute(`GRANT CONNECT ON DATABASE ${quote(database)} TO ${name}`);
  await join(tx, user);
}

/** The host needs the role's rights to give it a table, and to back up and drop what it owns. */
async function join(tx: Sql, user: string): Promise<void> {
  const [has] = await tx.query<{ rights: boolean }>("SELECT pg_has_role(?, 'USAGE') AS rights", [
    user,
  ]);
  if (!has?.rights) await tx.execute(`GRANT ${quote(user)} TO CURRENT_USER`);
}

/** Hands the role what is the plugin's: at first, after a restore, and after a time without roles. */
async function adopt(role: PluginRole, user: string, { proven, database }: Facts): Promise<void> {
  if (proven && (await ownershipChanges(role.db, role, user)).length === 0) return;
  await inTurn(role, async (tx) => {
    await join(tx, user);
    for (const change of await ownershipChanges(tx, role, user)) await tx.execute(change);
    if (proven) return;
    const [comment] = await tx.query<{ sql: string }>(
      "SELECT format('COMMENT ON ROLE %I IS %L', CAST(? AS text), CAST(? AS text)) AS sql",
      [user, `modula-plugins: the plugin ${role.plugin} in the database ${database}`],
    );
    await tx.execute(comment?.sql ?? '');
  });
}
