import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Sql } from '../../storage/database.js';
import { storedKey } from '../../storage/stored-key.js';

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
    this.#key ??= storedKey(this.#db, 'page').catch((error: unknown) => {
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
}
