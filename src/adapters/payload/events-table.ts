import type { PluginSystem } from '../../index.js';
import type { Db, PayloadRequest } from './host.js';

type Execute = Parameters<PluginSystem['recordWrite']>[1];

/** Keeps nodes that start together from creating the table at once. */
const CREATION_LOCK = 7_306_002;

/**
 * `modula_events`, reached through Payload's own connections. It is in our schema, where neither
 * Payload's schema push nor its migrations look, so a project needs no migration for it.
 */
export class EventsTable {
  readonly #db: Db;
  readonly #schema: string;
  readonly #name: string;
  /** The transactions that hold events. */
  readonly #filled = new WeakSet<object>();
  /** The transactions with a write whose events could not be stored, and why. */
  readonly #spoilt = new WeakMap<object, unknown>();

  /** `schema` has passed as a `db_schema`. */
  constructor(db: Db, schema: string) {
    this.#db = db;
    this.#schema = schema;
    this.#name = `"${schema}".modula_events`;
  }

  async create(): Promise<void> {
    // IF NOT EXISTS would need the right to create them even when they are there.
    await this.#pool.query(`DO $$ BEGIN
      PERFORM pg_advisory_xact_lock(${CREATION_LOCK});
      IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = '${this.#schema}') THEN
        CREATE SCHEMA "${this.#schema}";
      END IF;
      IF to_regclass('${this.#name}') IS NULL THEN
        CREATE TABLE ${this.#name} (id VARCHAR(40) PRIMARY KEY, data TEXT NOT NULL);
      END IF;
    END $$`);
  }

  /** Outside any transaction. The pool stays usable during a hot reload, which Drizzle does not. */
  readonly query: Execute = (sql, params) =>
    this.#pool.query(
      this.#spelt(sql, (at) => `$${at + 1}`),
      params,
    );

  /** Runs `record` in the transaction of `req`, if it has one. If that fails, the transaction cannot commit. */
  async within(req: PayloadRequest, record: (execute: Execute) => Promise<void>): Promise<void> {
    const db = await this.#transaction(req.transactionID);
    if (!db) return record(this.query);
    try {
      await record((sql, params) => {
        this.#filled.add(db);
        // Parameters would need Drizzle's own `sql`. Base64 has nothing that could end a literal.
        const literal = (at: number): string =>
          `convert_from(decode('${Buffer.from(params[at] ?? '').toString('base64')}', 'base64'), 'UTF8')`;
        return this.#db.execute({ db, raw: this.#spelt(sql, literal) });
      });
    } catch (error) {
      // A bulk action would note the error, and commit the document without its event.
      this.#spoilt.set(db, error);
      await this.#db.execute({ db, raw: 'SELECT 1 / 0' }).catch(() => undefined);
      throw error;
    }
  }

  /** Payload would report the other documents of a bulk action as written. */
  async throwIfSpoilt(req: PayloadRequest): Promise<void> {
    const db = await this.#transaction(req.transactionID);
    if (db && this.#spoilt.has(db)) throw this.#spoilt.get(db);
  }

  /** Calls `committed` after each COMMIT that had events. */
  watchCommits(committed: () => void): void {
    const commit = this.#db.commitTransaction.bind(this.#db);
    this.#db.commitTransaction = async (id) => {
      const db = await this.#transaction(id);
      await commit(id);
      if (db && this.#filled.has(db)) committed();
    };
  }

  get #pool(): NonNullable<Db['pool']> {
    if (this.#db.pool) return this.#db.pool;
    throw new Error('Payload has not connected to PostgreSQL through @payloadcms/db-postgres');
  }

  async #transaction(id: PayloadRequest['transactionID']): Promise<object | undefined> {
    return this.#db.sessions[(await id) ?? '']?.db;
  }

  #spelt(sql: string, parameter: (at: number) => string): string {
    let at = 0;
    return sql.replace('modula_events', this.#name).replaceAll('?', () => parameter(at++));
  }
}
