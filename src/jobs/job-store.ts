import { backendOf } from '../storage/backends.js';
import type { Sql } from '../storage/database.js';
import type { JobRun } from './job-run.js';

/** Times are Unix milliseconds on the database's clock, which all nodes share. */
export interface JobState {
  readonly now: number;
  /** Every tick up to this time has been dealt with. */
  readonly tickedAt: number;
  readonly running: JobRun | undefined;
  readonly last: JobRun | undefined;
}

export interface JobId {
  readonly plugin: string;
  readonly name: string;
}

interface Row {
  readonly now: number;
  readonly ticked_at: number;
  readonly locked_until: number;
  readonly run: string | null;
  readonly last_run: string | null;
}

const THE_JOB = 'plugin = ? AND name = ?';

function parse(json: string | null): JobRun | undefined {
  return json === null ? undefined : (JSON.parse(json) as JobRun);
}

/**
 * `modula_jobs`. It holds the last tick and not the next, so two versions with different
 * schedules can share a row.
 */
export class JobStore {
  readonly #db: Sql;
  readonly #now: string;

  constructor(db: Sql) {
    this.#db = db;
    this.#now = `CAST(${backendOf(db.dialect).nowMs} AS BIGINT)`;
  }

  /** Undefined until the job has been started. */
  async read({ plugin, name }: JobId): Promise<JobState | undefined> {
    const [row] = await this.#db.query<Row>(
      `SELECT ${this.#now} AS now, ticked_at, locked_until, run, last_run FROM modula_jobs WHERE ${THE_JOB}`,
      [plugin, name],
    );
    if (!row) return undefined;
    const locked = row.locked_until > row.now;
    return {
      now: row.now,
      tickedAt: row.ticked_at,
      running: locked ? parse(row.run) : undefined,
      last: parse(locked ? row.last_run : (row.run ?? row.last_run)),
    };
  }

  /** Counts the job's ticks from now on, unless they are counted already. */
  async start({ plugin, name }: JobId): Promise<void> {
    await this.#db.execute(
      `INSERT INTO modula_jobs (plugin, name, ticked_at) VALUES (?, ?, ${this.#now}) ON CONFLICT DO NOTHING`,
      [plugin, name],
    );
  }

  /**
   * Takes the job for `run`, for `ms` at most, unless it is taken. With `tickedAt` the run stands
   * for every tick since, and is refused if another has done so.
   */
  async lock(
    { plugin, name }: JobId,
    run: JobRun,
    ms: number,
    tickedAt?: number,
  ): Promise<boolean> {
    const now = this.#now;
    const changed = await this.#db.execute(
      `UPDATE modula_jobs SET ticked_at = ${tickedAt === undefined ? 'ticked_at' : now},
         locked_until = ${now} + ?, last_run = COALESCE(run, last_run), run = ?
       WHERE ${THE_JOB} AND locked_until <= ${now} AND ticked_at = COALESCE(?, ticked_at)`,
      [ms, JSON.stringify(run), plugin, name, tickedAt ?? null],
    );
    return changed > 0;
  }

  /** `run` is as it was given to `lock`. */
  async unlock({ plugin, name }: JobId, run: JobRun, ended: JobRun): Promise<void> {
    await this.#db.execute(
      `UPDATE modula_jobs SET locked_until = 0, run = NULL, last_run = ? WHERE ${THE_JOB} AND run = ?`,
      [JSON.stringify(ended), plugin, name, JSON.stringify(run)],
    );
  }
}
