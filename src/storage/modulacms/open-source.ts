import { existsSync } from 'node:fs';
import { openPostgresSource } from '../postgres/modulacms/source.js';
import { isPostgresUrl } from '../postgres/url.js';
import { openSqliteSource } from '../sqlite/modulacms/source.js';
import { hasModulacmsTables, OUR_SIGN } from './signature.js';
import type { ModulacmsSource } from './source.js';

const MYSQL = /^(mysql|mariadb)\b.*:\/\/|@tcp\(/i;
/** A mistyped address may hold a password, so it is not repeated as the name of a file. */
const LIKE_AN_ADDRESS = /[@=]|:\/|^[^/\\]+:\d+/;

/** `from` is a SQLite file or a PostgreSQL URL. No error repeats a password in it. */
export async function openSource(from: string): Promise<ModulacmsSource> {
  const source = await open(from);
  if (hasModulacmsTables(source.tables)) return source;
  await source.close();
  throw new Error(
    source.tables.includes(OUR_SIGN)
      ? `${source.label} is a database of modula-plugins; name the one that ModulaCMS used`
      : `${source.label} is not a ModulaCMS database: it has none of the tables that ModulaCMS makes`,
  );
}

function open(from: string): Promise<ModulacmsSource> {
  if (isPostgresUrl(from)) return openPostgresSource(from);
  if (existsSync(from)) return openSqliteSource(from);
  if (MYSQL.test(from))
    throw new Error(
      'MySQL cannot be read. It should hold no plugin data, since ModulaCMS describes plugins\' tables in a way that MySQL refuses. Approve each plugin here with "modula plugin approve <name> --all"',
    );
  throw new Error(
    from === '' || LIKE_AN_ADDRESS.test(from)
      ? 'the source must be a SQLite file that exists, or a URL like postgres://user@host:5432/database'
      : `there is no file ${from}`,
  );
}
