import type { Strapi } from './host.js';

const TABLE = 'modula_events';

/**
 * Not a model of Strapi's, which cannot have a text primary key on SQLite. Its schema sync leaves
 * alone the tables that it did not make.
 */
export async function createEventsTable({ db }: Strapi): Promise<void> {
  const exists = (): PromiseLike<boolean> => db.getSchemaConnection().hasTable(TABLE);
  if (await exists()) return;
  try {
    await db.getSchemaConnection().createTable(TABLE, (table) => {
      table.string('id', 40).primary();
      table.text('data').notNullable();
    });
  } catch (error) {
    // Another node may have made it meanwhile.
    if (!(await exists())) throw error;
  }
}

/**
 * Runs the relay's statements. When a COMMIT fails on SQLite, Knex puts the connection back in its
 * pool with the transaction still open. Its events would then be read as if they had been committed.
 */
export async function queryEvents({ db }: Strapi, sql: string, params: string[]): Promise<unknown> {
  const { client } = db.connection;
  const connection = await client.acquireConnection();
  const run = (...statement: [string, string[]]): PromiseLike<unknown> =>
    db.connection.raw(...statement).connection(connection);
  try {
    if (connection.inTransaction === true) await run('ROLLBACK', []);
    return await run(sql, params);
  } finally {
    await client.releaseConnection(connection);
  }
}
