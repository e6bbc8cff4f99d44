import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Sql } from '../../storage/database.js';

/**
 * Tells a plugin's own page from others. Its sandbox makes it send `Origin: null` and no referrer,
 * just as a sandboxed frame on any site does. So it is given a pass, which those cannot read. A
 * pass holds for one client address, or a site could fetch the page itself and hand the pass out.
 */
export class PagePasses {
  readonly #db: Sql;
  #key: Promise<string> | undefined;

  constructor(db: Sql) {
    this.#db = db;
  }

  async issue(plugin: string, clientIp: string): Promise<string> {
    this.#key ??= this.#storedKey().catch((error: unknown) => {
      this.#key = undefined;
      throw error;
    });
    return createHmac('sha256', await this.#key)
      .update(`${clientIp} ${plugin}`)
      .digest('base64url');
  }

  async admits(plugin: string, clientIp: string, pass: string): Promise<boolean> {
    const [given, due] = [Buffer.from(pass), Buffer.from(await this.issue(plugin, clientIp))];
    return given.length === due.length && timingSafeEqual(given, due);
  }

  /** Stored, so that a pass holds on every node and after a restart. */
  async #storedKey(): Promise<string> {
    const fresh = randomBytes(32).toString('hex');
    await this.#db.execute(
      "INSERT INTO modula_keys (name, value) VALUES ('page', ?) ON CONFLICT (name) DO NOTHING",
      [fresh],
    );
    const [row] = await this.#db.query<{ value: string }>(
      "SELECT value FROM modula_keys WHERE name = 'page'",
    );
    return row?.value ?? fresh;
  }
}
