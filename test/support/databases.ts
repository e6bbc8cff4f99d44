import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { atPort } from './servers.js';

export const POSTGRES_URL = process.env.MODULA_TEST_POSTGRES_URL;

/** The values of `db_driver` to test: `describe.each(DRIVERS)`. */
export const DRIVERS = POSTGRES_URL ? ['sqlite', 'postgres'] : ['sqlite'];

export async function queryPostgres(url, sql, params) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql, params)).rows;
  } finally {
    await client.end();
  }
}

/** An empty PostgreSQL database. Only `url` goes through the pooler of `hosting.ts`, if there is one. */
export async function createDatabase() {
  const name = `modula_test_${randomBytes(6).toString('hex')}`;
  await queryPostgres(POSTGRES_URL, `CREATE DATABASE ${name}`);
  // No test cuts the power, so none needs to wait for the disk.
  await queryPostgres(POSTGRES_URL, `ALTER DATABASE ${name} SET synchronous_commit = off`);
  const url = new URL(POSTGRES_URL);
  url.pathname = `/${name}`;
  const pooler = process.env.MODULA_TEST_POOLER_PORT;
  return {
    url: pooler ? atPort(url, pooler) : url.href,
    directUrl: url.href,
    drop: () => dropDatabase(POSTGRES_URL, name),
  };
}

/** With the roles of its plugins, which belong to the whole server. */
export async function dropDatabase(url, name) {
  await queryPostgres(url, `DROP DATABASE ${name} WITH (FORCE)`);
  const roles = "SELECT rolname FROM pg_roles WHERE shobj_description(oid, 'pg_authid') LIKE $1";
  for (const { rolname } of await queryPostgres(url, roles, [`% in the database ${name}`]))
    await queryPostgres(url, `DROP ROLE "${rolname}"`);
}
