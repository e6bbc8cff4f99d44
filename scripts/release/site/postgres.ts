import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import type { CreateStore } from './store.js';

/** Plain statements that name no role, so that any client of any role can load them. */
const PORTABLE = ['--no-owner', '--no-acl', '--inserts'];

/** Each store is a new database on the server at `serverUrl`. */
export function postgresStore(serverUrl: string): CreateStore {
  return async () => {
    const name = `modula_release_${randomBytes(6).toString('hex')}`;
    await execute(serverUrl, `CREATE DATABASE ${name}`);
    const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
    return {
      config: { db_driver: 'postgres', db_url: url },
      prolongLocks: (plugin, ms) =>
        execute(url, `UPDATE plugin_${plugin}._locks SET expires_at = expires_at + ${ms}`),
      save(to) {
        const dump = execFileSync('pg_dump', [...PORTABLE, url], { encoding: 'utf8' });
        // Those two lines are commands for psql.
        return writeFile(join(to, 'modula.sql'), dump.replace(/^\\(un)?restrict .*\n/gm, ''));
      },
      drop: async () => void (await execute(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`)),
    };
  };
}

async function execute(url: string, sql: string): Promise<number> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql)).rowCount ?? 0;
  } finally {
    await client.end();
  }
}
