import type { Sql } from '../../database.js';
import { hasModulacmsTables, ModulacmsDatabaseError } from '../../modulacms/signature.js';
import { SiteNames } from '../names.js';
import { hasOwnTables } from '../site-schema.js';
import type { PostgresSite } from '../target.js';
import { withoutLogin, withoutSecrets } from '../url.js';

/** Where ModulaCMS keeps everything. The catalog also lists the tables that this user may not read. */
export const PUBLIC_TABLES =
  "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1";

/** Throws if the database is one of ModulaCMS, unless this site already has its tables there. */
export async function refuseModulacmsSite(sql: Sql, { url, schema }: PostgresSite): Promise<void> {
  const rows = await sql.query<{ tablename: string }>(PUBLIC_TABLES);
  if (!hasModulacmsTables(rows.map(({ tablename }) => tablename))) return;
  if (await hasOwnTables(sql, new SiteNames(schema))) return;
  throw new ModulacmsDatabaseError(withoutLogin(url), withoutSecrets(url));
}
