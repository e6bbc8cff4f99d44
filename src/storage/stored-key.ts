import { randomBytes } from 'node:crypto';
import type { Sql } from './database.js';

/** A random key that is made on first use, and is then the same on every node and after a restart. */
export async function storedKey(db: Sql, name: 'page' | 'role'): Promise<string> {
  const read = async (): Promise<string | undefined> =>
    (await db.query<{ value: string }>('SELECT value FROM modula_keys WHERE name = ?', [name]))[0]
      ?.value;
  const known = await read();
  if (known !== undefined) return known;
  const fresh = randomBytes(32).toString('hex');
  await db.execute(
    'INSERT INTO modula_keys (name, value) VALUES (?, ?) ON CONFLICT (name) DO NOTHING',
    [name, fresh],
  );
  return (await read()) ?? fresh;
}
