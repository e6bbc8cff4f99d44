import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PluginSystem, Sql, User } from '../index.js';
import { Mutex } from '../storage/mutex.js';
import { newUlid } from '../storage/ulid.js';
import {
  COLUMNS,
  EMPTY_FIELDS,
  refuseUnknown,
  withFields,
  type ContentFields,
  type ContentRow,
} from './content-row.js';
import { RequestError } from './request-error.js';
import { inForm, spellings, type ContentApi } from './slugs.js';

export const CONTENT_TABLE = 'content_data';

export const TABLES = { [CONTENT_TABLE]: {} };

/** What plugins may ask to use through `core`. */
export const CORE_TABLES = {
  [CONTENT_TABLE]: {
    key: 'content_data_id',
    columns: COLUMNS,
    writable: true,
    revision: 'revision',
  },
};

const SELECT = `SELECT content_data_id AS id, ${COLUMNS.join(', ')} FROM content_data`;
const INSERT = `INSERT INTO content_data (${COLUMNS.join(', ')}) VALUES (${COLUMNS.map(() => '?').join(', ')})`;
const UPDATE = `UPDATE content_data SET ${COLUMNS.slice(1)
  .map((column) => `${column} = ?`)
  .join(', ')} WHERE content_data_id = ?`;

/** Of all the bodies in one list, which is built in the host's memory. */
const MAX_LIST_MIB = 64;
/** Lists above this size are built one at a time, with other requests served in between. */
const LONG_LIST_BYTES = 2 ** 20;
/** Of one step of a walk with `after`. */
const MAX_STEP_BYTES = 4 * 2 ** 20;

/** Who is writing, and how the write waits for its turn. */
export type Writer = NonNullable<Parameters<PluginSystem['write']>[2]> & { readonly user?: User };

type Column = (typeof COLUMNS)[number];

export interface Page {
  readonly limit: number;
  readonly offset: number;
  /** A slug matches with its leading slash or without. */
  readonly equal?: readonly (readonly [Column, string | number])[];
  readonly orderBy?: Column;
  readonly descending?: boolean;
  /** Only rows with a later id. Then fewer than `limit` are given, if those would be too large. */
  readonly after?: string;
}

/** A condition in SQL, and its parameters. */
type Test = readonly [string, readonly (string | number)[]];

type Host = Pick<PluginSystem, 'db' | 'write'>;

type Input = Readonly<Record<string, unknown>>;

/** The content of `modula serve`. Every write goes through the plugins' hooks. */
export class Content {
  readonly api: ContentApi;
  readonly #host: () => Host;
  readonly #longLists = new Mutex();

  /** The plugin system comes later, since it is given this content as it is created. */
  constructor(host: () => Host, api: ContentApi) {
    this.#host = host;
    this.api = api;
  }

  async list(asked: Page, signalOf?: () => AbortSignal): Promise<ContentRow[]> {
    const { limit, offset, equal = [], orderBy = 'content_data_id', descending, after } = asked;
    const { db } = this.#host();
    const tests = equal.map(([column, value]) =>
      anyOf(column, column === 'slug' ? spellings(String(value)) : [value]),
    );
    const all: Test[] = after ? [...tests, ['content_data_id > ?', [after]]] : tests;
    const where = all.map(([test], at) => `${at === 0 ? 'WHERE' : 'AND'} ${test}`);
    const order = orderBy === 'content_data_id' ? [] : [`${orderBy} IS NULL`, orderBy];
    const terms = [...order, 'content_data_id'].map((term) => (descending ? `${term} DESC` : term));
    const page = `${where.join(' ')} ORDER BY ${terms.join()} LIMIT ? OFFSET ?`;
    const params = [...all.flatMap(([, values]) => values), limit, offset];
    const [size] = await db.query<{ bytes: number | null }>(
      `SELECT SUM(bytes) AS bytes FROM (SELECT octet_length(body) AS bytes FROM content_data ${page}) sizes`,
      params,
    );
    if (after !== undefined && limit > 1 && (size?.bytes ?? 0) > MAX_STEP_BYTES)
      return this.list({ ...asked, limit: Math.ceil(limit / 2) }, signalOf);
    if ((size?.bytes ?? 0) > MAX_LIST_MIB * 2 ** 20) {
      throw new RequestError(
        400,
        `these rows hold more than ${MAX_LIST_MIB} MiB; ask for fewer with limit and offset`,
      );
    }
    const read = (): Promise<ContentRow[]> => db.query(`${SELECT} ${page}`, params);
    if ((size?.bytes ?? 0) <= LONG_LIST_BYTES) return read();
    const signal = signalOf?.();
    return this.#longLists.run(async () => {
      await nextTurn();
      signal?.throwIfAborted();
      return read();
    });
  }

  get(id: string): Promise<ContentRow> {
    return findRow(this.#host().db, id, '');
  }

  async count(): Promise<number> {
    const [counted] = await this.#host().db.query<{ total: number }>(
      'SELECT COUNT(*) AS total FROM content_data',
    );
    return counted?.total ?? 0;
  }

  /** The slug as the published row that `asked` finds has it. With no such row, as `content_api` spells it. */
  async storedSlug(asked: string): Promise<string> {
    const wanted = spellings(asked);
    const stored = await this.#host().db.query<{ slug: string }>(
      `SELECT DISTINCT slug FROM content_data WHERE status = 'published' AND ${anyOf('slug', wanted)[0]}`,
      wanted,
    );
    return (
      wanted.find((slug) => stored.some((row) => row.slug === slug)) ?? inForm(asked, this.api)
    );
  }

  /** Of several published rows with exactly this slug, the oldest. */
  async published(slug: string): Promise<ContentRow | undefined> {
    const [row] = await this.#host().db.query<ContentRow>(
      `${SELECT} WHERE status = 'published' AND slug = ? ORDER BY content_data_id LIMIT 1`,
      [slug],
    );
    return row;
  }

  create(input: Input, { user, ...waiting }: Writer): Promise<ContentRow> {
    const id = newUlid();
    const at = timestamp();
    refuseUnknown(input, this.api);
    const fields = this.#fields({ ...EMPTY_FIELDS, author_id: user?.id ?? '' }, input);
    const row = dated(
      {
        id,
        content_data_id: id,
        ...fields,
        revision: 0,
        date_created: at,
        date_modified: at,
        published_at: null,
      },
      undefined,
    );
    return this.#host().write(
      { table: CONTENT_TABLE, action: 'create', row, check, user },
      async (tx, edited) => {
        const stored = dated({ ...row, ...this.#fields(row, edited) }, undefined);
        await tx.execute(
          INSERT,
          COLUMNS.map((column) => stored[column]),
        );
        return stored;
      },
      { ...waiting, batch: true },
    );
  }

  /** Fields that `input` leaves out stay. With a `revision`, it must be the row's present one. */
  update(id: string, input: Input, { user, ...waiting }: Writer): Promise<ContentRow> {
    if (!Number.isInteger(input.revision ?? 0))
      throw new RequestError(400, 'revision must be a whole number');
    refuseUnknown(input, this.api);
    let rows: { row: ContentRow; previous: ContentRow };
    const prepare = async (tx: Sql): Promise<typeof rows> => {
      const previous = await lockRow(tx, id);
      if ((input.revision ?? previous.revision) !== previous.revision) {
        throw new RequestError(
          409,
          `revision ${JSON.stringify(input.revision)} is stale; the row is at revision ${previous.revision}`,
        );
      }
      const row = {
        ...previous,
        ...this.#fields(previous, input),
        revision: previous.revision + 1,
        date_modified: timestamp(),
      };
      return (rows = { row: dated(row, previous), previous });
    };
    return this.#host().write(
      { table: CONTENT_TABLE, action: 'update', prepare, check, user },
      async (tx, edited) => {
        const stored = dated({ ...rows.row, ...this.#fields(rows.row, edited) }, rows.previous);
        await tx.execute(UPDATE, [...COLUMNS.slice(1).map((column) => stored[column]), id]);
        return stored;
      },
      waiting,
    );
  }

  delete(id: string, { user, ...waiting }: Writer): Promise<ContentRow> {
    const prepare = async (tx: Sql): Promise<{ row: ContentRow }> => ({
      row: await lockRow(tx, id),
    });
    return this.#host().write(
      { table: CONTENT_TABLE, action: 'delete', prepare, user },
      (tx) => tx.execute('DELETE FROM content_data WHERE content_data_id = ?', [id]),
      waiting,
    );
  }

  /** A plugin written for ModulaCMS compares slugs that start with a slash, so there a new one gets it. */
  #fields(base: ContentFields, input: Parameters<typeof withFields>[1]): ContentFields {
    const fields = withFields(base, input);
    if (this.api !== 'modulacms' || fields.slug === base.slug) return fields;
    return withFields(fields, { slug: inForm(fields.slug, this.api) });
  }
}

function anyOf(column: Column, values: Test[1]): Test {
  return [`${column} IN (${values.map(() => '?').join()})`, values];
}

function check(row: ContentRow): void {
  withFields(row, row);
}

function timestamp(): string {
  return `${new Date().toISOString().slice(0, 19)}Z`;
}

/** `published_at` is when the row last became published. */
function dated(row: ContentRow, previous: ContentRow | undefined): ContentRow {
  const becomesPublished = row.status === 'published' && previous?.status !== 'published';
  return {
    ...row,
    published_at: becomesPublished ? row.date_modified : (previous?.published_at ?? null),
  };
}

function lockRow(tx: Sql, id: string): Promise<ContentRow> {
  return findRow(tx, id, tx.dialect === 'postgres' ? ' FOR UPDATE' : '');
}

async function findRow(db: Sql, id: string, lock: string): Promise<ContentRow> {
  const [row] = id.includes('\0')
    ? []
    : await db.query<ContentRow>(`${SELECT} WHERE content_data_id = ?${lock}`, [id]);
  if (!row) throw new RequestError(404, `no content has the id ${id}`);
  return row;
}
