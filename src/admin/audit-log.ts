import type { Logger } from '../pool/plugin-log.js';
import { within } from '../pool/within.js';
import { printable } from '../protocol/printable.js';
import type { Database } from '../storage/database.js';
import type { AuditEntry, AuditPage } from './wire.js';

const KEPT_ENTRIES = 100_000;
const MAX_QUEUED = 1000;
const MAX_TEXT_CHARS = 2000;
const MAX_NAME_CHARS = 200;
const RETRY_MS = 1000;
/** How long a reader waits for entries that are still queued. */
const CATCH_UP_MS = 1000;

export interface AuditEvent {
  readonly actor: string;
  readonly action: string;
  readonly plugin?: string | undefined;
  readonly detail?: string | undefined;
  /** Why the action failed. */
  readonly error?: string | undefined;
}

/** A row of `modula_audit`. Its `detail` is JSON: `{text, error?}`. */
type Row = Omit<AuditEntry, 'ok' | 'error'>;

/** Printable, since it may be a plugin's and goes to the log, and since PostgreSQL cannot store NUL. */
function clip(text: string, max: number): string {
  return printable(text.length > max ? `${text.slice(0, max)}…` : text, true);
}

/** Who did what. Entries are written in the background, in order, and the latest are kept. */
export class AuditLog {
  readonly #db: Database;
  readonly #logger: Pick<Logger, 'info' | 'error'>;
  readonly #kept: number;
  readonly #queue: Omit<Row, 'id'>[] = [];
  #writing: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(db: Database, logger: Pick<Logger, 'info' | 'error'>, kept = KEPT_ENTRIES) {
    this.#db = db;
    this.#logger = logger;
    this.#kept = kept;
  }

  /** Never waits and never throws. The entry also goes to the host's log, in case it cannot be stored. */
  record({ actor, action, plugin, detail = '', error }: AuditEvent): void {
    const about = {
      text: clip(detail, MAX_TEXT_CHARS),
      error: error && clip(error, MAX_TEXT_CHARS),
    };
    const who = {
      actor: clip(actor, MAX_NAME_CHARS),
      action,
      plugin: plugin === undefined ? null : clip(plugin, MAX_NAME_CHARS),
    };
    this.#logger.info({ audit: { ...who, ...about } }, `audit: ${action}`);
    if (this.#queue.length >= MAX_QUEUED) return;
    this.#queue.push({ ...who, at: new Date().toISOString(), detail: JSON.stringify(about) });
    if (!this.#retry) void this.#flush();
  }

  async page(query: { plugin?: string; before?: number; limit: number }): Promise<AuditPage> {
    const { plugin, before = Number.MAX_SAFE_INTEGER, limit } = query;
    if (this.#writing) await within(CATCH_UP_MS, this.#writing, undefined);
    const rows = await this.#db.query<Row>(
      `SELECT id, at, actor, action, plugin, detail FROM modula_audit
       WHERE id < ? ${plugin === undefined ? '' : 'AND plugin = ?'} ORDER BY id DESC LIMIT ?`,
      [before, ...(plugin === undefined ? [] : [clip(plugin, MAX_NAME_CHARS)]), limit + 1],
    );
    const entries = rows.slice(0, limit).map((row): AuditEntry => {
      const { text, error } = JSON.parse(row.detail) as { text: string; error?: string };
      return { ...row, id: Number(row.id), ok: error === undefined, detail: text, error };
    });
    return { entries, next: rows.length > limit ? (entries.at(-1)?.id ?? null) : null };
  }

  /** Makes one last try at what is queued. */
  async close(): Promise<void> {
    await this.#flush();
    clearTimeout(this.#retry);
  }

  #flush(): Promise<void> {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    if (this.#queue.length === 0) return Promise.resolve();
    return (this.#writing ??= this.#write());
  }

  async #write(): Promise<void> {
    try {
      while (this.#queue.length > 0) {
        const batch = [...this.#queue];
        await this.#store(batch);
        this.#queue.splice(0, batch.length);
      }
    } catch (error) {
      this.#logger.error({ err: error }, 'could not write to the audit log; trying again');
      this.#retry = setTimeout(() => void this.#flush(), RETRY_MS).unref();
    }
    this.#writing = undefined;
  }

  async #store(rows: readonly Omit<Row, 'id'>[]): Promise<void> {
    await this.#db.transaction(async (tx) => {
      for (const { at, actor, action, plugin, detail } of rows) {
        await tx.execute(
          'INSERT INTO modula_audit (at, actor, action, plugin, detail) VALUES (?, ?, ?, ?, ?)',
          [at, actor, action, plugin, detail],
        );
      }
      await tx.execute(
        'DELETE FROM modula_audit WHERE id <= (SELECT MAX(id) FROM modula_audit) - ?',
        [this.#kept],
      );
    });
  }
}
