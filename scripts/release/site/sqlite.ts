import { cp, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import type { Store } from './store.js';

export async function sqliteStore(folder: string): Promise<Store> {
  return {
    config: { db_driver: 'sqlite' },
    async prolongLocks(plugin, ms) {
      const db = new Sqlite(join(folder, 'modula.db.plugins', `${plugin}.db`));
      const { changes } = db.prepare('UPDATE _locks SET expires_at = expires_at + ?').run(ms);
      db.close();
      return changes;
    },
    async save(to) {
      for (const name of await readdir(folder))
        if (name.startsWith('modula.db'))
          await cp(join(folder, name), join(to, name), { recursive: true });
    },
    // The files go with the site's folder.
    drop: async () => undefined,
  };
}
