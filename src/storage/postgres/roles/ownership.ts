import type { Sql } from '../../database.js';
import { quote } from '../names.js';
import type { PluginRole } from './plugin-role.js';

/**
 * The statements that make `user` the owner of a plugin's schema and its copies. It gets no grants,
 * since a dump would carry those to a server that lacks the role.
 */
export async function ownershipChanges(
  sql: Sql,
  { names, plugin }: PluginRole,
  user: string,
): Promise<string[]> {
  const schema = names.pluginSchema(plugin);
  const things = await sql.query<{ what: string; schema: string; owned: boolean }>(
    `WITH own AS (SELECT oid, nspname, nspowner FROM pg_namespace WHERE nspname = ? OR starts_with(nspname, ?))
     SELECT what, nspname AS schema, pg_get_userbyid(owner) = ? AS owned FROM (
       SELECT 1 AS step, format('SCHEMA %I', nspname) AS what, nspname, nspowner AS owner FROM own
       UNION ALL SELECT 2, format('TABLE %I.%I', nspname, relname), nspname, relowner
         FROM pg_class JOIN own ON own.oid = relnamespace WHERE relkind = 'r'
       UNION ALL SELECT 3, format('FUNCTION %I.%I()', nspname, proname), nspname, proowner
         FROM pg_proc JOIN own ON own.oid = pronamespace WHERE pronargs = 0
     ) AS things ORDER BY step, what`,
    [schema, names.copyPrefix(plugin), user],
  );
  const hasSchema = things.some((thing) => thing.schema === schema);
  return [
    ...(hasSchema ? [] : [`CREATE SCHEMA ${quote(schema)} AUTHORIZATION ${quote(user)}`]),
    ...things.flatMap(({ what, owned }) => (owned ? [] : `ALTER ${what} OWNER TO ${quote(user)}`)),
  ];
}
