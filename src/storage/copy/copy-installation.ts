import type Sqlite from 'better-sqlite3';
import type { Sql } from '../database.js';
import { migrate, type Migration } from '../migrate.js';
import { inLongTransaction } from '../postgres/host/database.js';
import { refuseModulacmsSite } from '../postgres/modulacms/refuse.js';
import { quote, SiteNames } from '../postgres/names.js';
import { postgresSpelling } from '../postgres/spelling.js';
import type { PostgresSite } from '../postgres/target.js';
import { SQLITE } from '../sqlite/backend.js';
import { refuseModulacmsFile } from '../sqlite/modulacms/refuse.js';
import { pluginsWithFiles } from '../sqlite/plugin-files.js';
import { tablesOf } from '../sqlite/tables.js';
import { pluginDataFile, type SqliteTarget } from '../sqlite/target.js';
import { copyPlugin } from './copy-plugin.js';
import { copyTable, type TableCopy } from './copy-table.js';
import { openAlone } from './sqlite-source.js';

export interface InstallationCopy {
  readonly source: SqliteTarget;
  readonly site: PostgresSite;
  /** The migrations of each part of the host database, by its name in `modula_format`. */
  readonly parts: Readonly<Record<string, readonly Migration[]>>;
  readonly progress: TableCopy['progress'];
}

const FORMAT = 'modula_format';

/**
 * Every table that is neither PostgreSQL's own nor an extension's, as SQL names it. One that the
 * role may not read is another program's, and the copy can neither use it nor harm it.
 */
const USER_TABLES = `SELECT c.oid::regclass::text AS name, nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p') AND nspname !~ '^(pg_|information_schema$)'
    AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e') ORDER BY 1`;

/**
 * Copies an installation from SQLite to PostgreSQL in one transaction, so it arrives whole or not
 * at all. Resolves to the tables that it left, which are those an embedding host made by itself.
 */
export async function copyInstallation({
  source,
  site,
  parts,
  progress,
}: InstallationCopy): Promise<string[]> {
  await refuseModulacmsFile(source.file);
  const from = openAlone(source.file);
  try {
    const used = usedParts(from, parts, source.file);
    return await inLongTransaction(site, async (to) => {
      await refuseModulacmsSite(to, site);
      await to.execute('SET LOCAL idle_in_transaction_session_timeout = 0');
      // This takes the lock that a starting node, or another copy, then waits for.
      for (const [part, migrations] of used) await migrate(to, part, migrations);
      await requireEmpty(to, new SiteNames(site.schema));
      const spelling = postgresSpelling(site.schema);
      const left = await copyHost(
        { from, to, progress },
        used.flatMap(([, steps]) => steps),
      );
      for (const plugin of pluginsWithFiles(source)) {
        const file = openAlone(pluginDataFile(source, plugin));
        await copyPlugin({ from: file, to, progress }, { spelling, plugin }).finally(() =>
          file.close(),
        );
      }
      return left;
    });
  } finally {
    from.close();
  }
}

function usedParts(
  from: Sqlite.Database,
  parts: InstallationCopy['parts'],
  file: string,
): [string, readonly Migration[]][] {
  if (!tablesOf(from).includes(FORMAT))
    throw new Error(`${file} holds no installation of modula-plugins`);
  const stored = from.prepare<[], [string, number]>(`SELECT part, version FROM ${FORMAT}`).raw();
  return stored.all().map(([part, version]) => {
    const migrations = parts[part] ?? [];
    if (version === migrations.length) return [part, migrations];
    const advice =
      version > migrations.length ? 'upgrade modula-plugins' : 'start the server on it once';
    throw new Error(
      `${file} has format version ${version} (${part}), and this release copies version ${migrations.length}; ${advice}`,
    );
  });
}

async function requireEmpty(to: Sql, site: SiteNames): Promise<void> {
  for (const { name, nspname } of await to.query<{ name: string; nspname: string }>(USER_TABLES)) {
    if (!site.owns(nspname)) continue;
    if (name === FORMAT || (await to.query(`SELECT FROM ${name} LIMIT 1`)).length === 0) continue;
    throw new Error(
      `the target holds data (in ${name}); copy to an empty ${site.schema ? 'db_schema' : 'database'}`,
    );
  }
}

async function copyHost(copy: TableCopy, migrations: readonly Migration[]): Promise<string[]> {
  const { from, to } = copy;
  const ours = migrations
    .flatMap((migration) => migration(SQLITE.hostSql))
    .flatMap((sql) => /^CREATE TABLE (\w+)/.exec(sql)?.[1] ?? []);
  const present = tablesOf(from);
  const copied = present.filter((name) => ours.includes(name));
  for (const name of copied) await copyTable(copy, name, quote(name));
  // The highest id ever used, which may be higher than any that is left.
  const counters = present.includes('sqlite_sequence')
    ? from
        .prepare<[], [string, number]>('SELECT name, seq FROM sqlite_sequence WHERE seq > 0')
        .raw()
        .all()
    : [];
  for (const [name, last] of counters.filter(([table]) => copied.includes(table)))
    await to.query("SELECT setval(pg_get_serial_sequence(?, 'id'), ?)", [name, last]);
  return present.filter((name) => ![FORMAT, ...ours].includes(name) && !name.startsWith('sqlite_'));
}
