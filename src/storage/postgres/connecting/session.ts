// What is known of the session behind a connection, and how it gets its settings.
import type pg from 'pg';
import { isStatementError, ServerFullError } from '../client.js';
import type { PoolMode } from '../target.js';

/** A pooler in session mode that has no session left lets a client in, and then keeps it waiting. */
const FIRST_ANSWER_MS = 3000;
const GOODBYE_MS = 1000;
/** A session can stay read-only after the database no longer is, or be on a former primary. */
const READ_ONLY_MS = 500;

/** Values are SQL. */
export type Settings = Readonly<Record<string, string>>;

/** A connection that is ready for use. */
export class Session {
  readonly openedAt = performance.now();
  lost = false;

  private constructor(
    readonly client: pg.Client,
    /** Each transaction may get another session, so nothing may be left in one. */
    readonly pooled: boolean,
    /** Those that the server took. */
    readonly settings: Settings,
    /** Whether the server's own default is READ COMMITTED. */
    readonly readsCommitted: boolean,
    readonly readOnly: boolean,
  ) {
    const lose = (): void => void (this.lost = true);
    client.on('error', lose).on('end', lose);
  }

  /**
   * In one round trip, finds out whether a pooler is in between and, if none is, applies the
   * settings. The `optional` ones are left out where the server refuses them. Closes `client` if it fails.
   */
  static async open(
    client: pg.Client,
    mode: PoolMode = 'auto',
    settings: Settings = {},
    optional?: Settings,
  ): Promise<Session> {
    const pooled = mode === 'auto' ? proxied(client) : String(mode === 'transaction');
    const probe = async (wanted: Settings): Promise<Session> => {
      const facts = [
        `(${pooled})::text`,
        "current_setting('transaction_isolation')",
        "current_setting('transaction_read_only')",
      ];
      const all = { ...wanted, default_transaction_isolation: "'read committed'" };
      const text = `SELECT ${[...facts, ...assignments(all, pooled)].join(', ')}`;
      const { rows } = await client.query<string[]>({ text, rowMode: 'array' });
      const [found, isolation, readOnly] = rows[0] ?? [];
      const readsCommitted = isolation === 'read committed';
      return new Session(client, found === 'true', wanted, readsCommitted, readOnly === 'on');
    };
    const silent = new ServerFullError('the server let a connection in, but gave it no session');
    const timer = setTimeout(() => client.connection.stream.destroy(silent), FIRST_ANSWER_MS);
    try {
      return await probe({ ...settings, ...optional }).catch((error: unknown) => {
        if (optional && isStatementError(error)) return probe(settings);
        throw error;
      });
    } catch (error) {
      client.connection.stream.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Whether it should be closed rather than used again. */
  get spent(): boolean {
    return this.lost || (this.readOnly && performance.now() - this.openedAt > READ_ONLY_MS);
  }

  /** To append to a BEGIN. It gives a `pooled` transaction the settings, and any transaction `more`. */
  locally(more?: Settings): string {
    const list = assignments({ ...(this.pooled && this.settings), ...more }, 'true');
    return list.length > 0 ? `; SELECT ${list.join(', ')}` : '';
  }

  /** Resolves once the server has let go of it, or has been silent for a second. */
  async close(): Promise<void> {
    this.lost = true;
    const timer = setTimeout(() => this.client.connection.stream.destroy(), GOODBYE_MS);
    await this.client.end();
    clearTimeout(timer);
  }
}

/** A condition in SQL. At the login a server gives its process id, and a pooler makes one up. */
export function proxied(client: pg.Client): string {
  const { processID } = client as pg.Client & { processID: number | null };
  return `pg_backend_pid() <> ${Number(processID)}`;
}

function assignments(settings: Settings, isLocal: string): string[] {
  return Object.entries(settings).map(
    ([name, value]) => `set_config('${name}', ${value}, ${isLocal})`,
  );
}
