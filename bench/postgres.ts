import { randomBytes } from 'node:crypto';
import pg from 'pg';
import type { PluginConfig } from '../src/index.js';
import { atEnd } from './servers.js';

/** The server to measure PostgreSQL on, if one is given. */
export function postgresUrl(): string | undefined {
  const url = process.env.MODULA_TEST_POSTGRES_URL;
  if (!url) console.log('  set MODULA_TEST_POSTGRES_URL to measure PostgreSQL too');
  return url;
}

/** For a new database, which is dropped at the end with the roles of its plugins. */
export async function postgresKeys(url: string): Promise<PluginConfig> {
  const client = new pg.Client(url);
  await client.connect();
  const name = `modula_bench_${randomBytes(6).toString('hex')}`;
  await client.query(`CREATE DATABASE ${name}`);
  atEnd(async () => {
    await client.query(`DROP DATABASE ${name} WITH (FORCE)`);
    const { rows } = await client.query<{ rolname: string }>(
      "SELECT rolname FROM pg_roles WHERE shobj_description(oid, 'pg_authid') LIKE $1",
      [`% ${name}`],
    );
    for (const { rolname } of rows) await client.query(`DROP ROLE "${rolname}"`);
    await client.end();
  });
  const own = new URL(url);
  own.pathname = `/${name}`;
  return { db_driver: 'postgres', db_url: own.href };
}
