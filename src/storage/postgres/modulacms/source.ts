import type pg from 'pg';
import { PAGE_BYTES, PAGE_ROWS, sourceNumber } from '../../modulacms/source.js';
import type { ModulacmsSource, SourceTable, SourceValue } from '../../modulacms/source.js';
import type { ColumnType } from '../../query/definition.js';
import { quoted } from '../../query/names.js';
import { causeOf } from '../client.js';
import { hostConnector } from '../host/host-connector.js';
import { NAME_LENGTH } from '../names.js';
import { withoutLogin } from '../url.js';
import { PUBLIC_TABLES } from './refuse.js';

/** The settings keep the server's own from cutting the reading short, rounding, reordering or hiding rows. */
const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
  SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
  SET LOCAL extra_float_digits = 3; SET LOCAL synchronize_seqscans = off; SET LOCAL row_security = off`;

const COLUMNS = `SELECT attname, format_type(atttypid, NULL) FROM pg_attribute
  WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

/** The type of a column here, and the SQL that gives a value in the form that we store. */
type Reading = readonly [ColumnType, (sql: string) => string];

const asItIs = (sql: string): string => sql;
const asText = (sql: string): string => `${sql}::text`;
/** JSON spells a time in one way, whatever the DateStyle. */
const asUtc = (sql: string): string =>
  `(to_json(${sql}) #>> '{}') || CASE WHEN isfinite(${sql}) THEN 'Z' ELSE '' END`;

const READINGS: Readonly<Record<string, Reading>> = {
  smallint: ['integer', asItIs],
  integer: ['integer', asItIs],
  bigint: ['bigint', asText],
  real: ['real', asItIs],
  'double precision': ['real', asItIs],
  boolean: ['boolean', (sql) => `${sql}::integer`],
  bytea: ['blob', asItIs],
  json: ['json', asText],
  jsonb: ['json', asText],
  'timestamp without time zone': ['timestamp', asUtc],
  'timestamp with time zone': ['timestamp', (sql) => asUtc(`(${sql} AT TIME ZONE 'UTC')`)],
};

type Query = <Row extends unknown[]>(text: string, ...values: string[]) => Promise<Row[]>;

export async function openPostgresSource(url: string): Promise<ModulacmsSource> {
  if (hasStrayPassword(url))
    throw new Error(
      'the URL is not valid; write any / ? or # in its password as %2F, %3F or %23, or put the password in PGPASSWORD',
    );
  const label = withoutLogin(url);
  const fail = (cause: unknown): never => {
    const reason = causeOf(cause).replace('db_password', 'PGPASSWORD');
    throw new Error(`cannot read the database ${label}: ${reason}`, { cause });
  };
  const connect = await hostConnector({ url }, { application_name: 'modula import' });
  const client: pg.Client = await connect().catch(fail);
  const query: Query = async <Row extends unknown[]>(text: string, ...values: string[]) =>
    (await client.query<Row>({ text, values, rowMode: 'array' }).catch(fail)).rows;
  try {
    await client.query(BEGIN).catch(fail);
    return {
      label,
      tables: (await query<[string]>(PUBLIC_TABLES)).flat(),
      nameLength: NAME_LENGTH,
      addsPoint: false,
      table: (name) => readTable(query, name),
      close: () => client.end(),
    };
  } catch (error) {
    await client.end();
    throw error;
  }
}

/** Its parts would be taken for the host and the database, which errors repeat. */
function hasStrayPassword(url: string): boolean {
  if (!URL.canParse(url)) return false;
  const { pathname, hash, searchParams } = new URL(url);
  return [pathname, hash, ...searchParams.keys()].some((part) => part.includes('@'));
}

let cursors = 0;

async function readTable(query: Query, name: string): Promise<SourceTable> {
  const from = `public.${quoted(name)}`;
  const columns = (await query<[string, string]>(COLUMNS, from)).map(([column, stored]) => {
    const [type, read] = READINGS[stored] ?? ['text', asText];
    return { name: column, type, sql: read(quoted(column)) };
  });
  const sizes = columns
    .filter(({ type }) => type === 'text' || type === 'json' || type === 'blob')
    .map(({ sql }) => `coalesce(octet_length(${sql}), 0)::bigint`);
  const [[count] = [0]] = await query<[number]>(`SELECT count(*) FROM ${from}`);
  const cursor = async (list: string): Promise<string> => {
    const cursorName = `import_${++cursors}`;
    await query(`DECLARE ${cursorName} NO SCROLL CURSOR FOR SELECT ${list} FROM ${from}`);
    return cursorName;
  };
  return {
    name,
    columns: columns.map(({ name: column, type }) => ({ name: column, type })),
    count,
    // Rows may be of any size, so one cursor runs ahead with their sizes, and says where each page ends.
    async *pages() {
      const ahead = await cursor(sizes.join(' + ') || '0');
      const rows = await cursor(columns.map(({ sql }) => sql).join());
      for (let isLast = false; !isLast;) {
        const next = (await query<[number]>(`FETCH ${PAGE_ROWS} FROM ${ahead}`)).flat();
        isLast = next.length < PAGE_ROWS;
        for (const length of pageLengths(next)) {
          const page = await query<SourceValue[]>(`FETCH ${length} FROM ${rows}`);
          yield page.map((row) =>
            row.map((one) => (typeof one === 'number' ? sourceNumber(one) : one)),
          );
        }
      }
    },
  };
}

function* pageLengths(sizes: readonly number[]): Generator<number> {
  let [length, bytes] = [0, 0];
  for (const size of sizes) {
    length++;
    if ((bytes += size) < PAGE_BYTES) continue;
    yield length;
    [length, bytes] = [0, 0];
  }
  if (length > 0) yield length;
}
