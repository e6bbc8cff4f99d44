// How a connection comes to use the schema that `db_schema` names.
import type { Sql } from '../database.js';
import type { Settings } from './connecting/session.js';
import { quote, SiteNames } from './names.js';

/** A setting by which a migration learns whose connection it is on. */
const SITE = 'modula.schema';

/** Leaves room for the longest plugin name in PostgreSQL's 63 characters. */
const NAME = /^[a-z][a-z0-9_]{0,23}$/;
/** PostgreSQL's own, and those of a site with no `db_schema`. */
const TAKEN = /^(pg_|plugin_|public$|information_schema$)/;

export function isSchemaName(name: string): boolean {
  return NAME.test(name) && !TAKEN.test(name);
}

/** The rest of the search path stays, since an embedder's tables are there. */
export function schemaSettings(schema: string | undefined): Settings {
  if (!schema) return {};
  return {
    search_path: `concat_ws(', ', '${quote(schema)}', nullif(current_setting('search_path'), ''))`,
    [SITE]: `'${schema}'`,
  };
}

/** Takes the site's migration lock, and makes its schema if that is missing. Refuses a database that is not UTF-8. */
export async function beginMigrations(tx: Sql): Promise<void> {
  const [site] = await tx.query<{ name: string | null; encoding: string }>(
    `SELECT current_setting('${SITE}', true) AS name, current_setting('server_encoding') AS encoding`,
  );
  if (site?.encoding !== 'UTF8')
    throw new Error(
      `the database's encoding is ${site?.encoding}, and plugins' text needs UTF8; make one with ` +
        '"createdb --encoding UTF8 --template template0", and restore a backup into it if this one has data',
    );
  const schema = site.name || undefined;
  await tx.query(new SiteNames(schema).migrationLock);
  if (!schema) return;
  // IF NOT EXISTS would need the right to create schemas even when this one is there.
  const [found] = await tx.query<{ usable: boolean }>(
    "SELECT has_schema_privilege(oid, 'USAGE') AS usable FROM pg_namespace WHERE nspname = ?",
    [schema],
  );
  if (!found) await tx.execute(`CREATE SCHEMA ${quote(schema)}`);
  // The search path would pass over it in silence, and find another site's tables.
  else if (!found.usable)
    throw new Error(
      `the database user may not use the schema ${schema}; grant it USAGE and CREATE, or change db_schema`,
    );
}

/** Until then, the search path would find the tables of a site with no `db_schema`. */
export async function hasOwnTables(sql: Sql, names: SiteNames): Promise<boolean> {
  const rows = await sql.query('SELECT WHERE to_regclass(?) IS NOT NULL', [
    names.own('modula_format'),
  ]);
  return rows.length > 0;
}
