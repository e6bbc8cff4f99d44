// MODULA_TEST_POSTGRES_VIA runs the tests on PostgreSQL as it is hosted: `transaction` or `session`
// puts PgBouncer in that mode before the server, and `tls` takes a private one with a password and TLS.
import { startPgBouncer, startPostgres } from './servers.js';

export async function setup() {
  const { env } = process;
  const via = env.MODULA_TEST_POSTGRES_VIA;
  if (!via) return undefined;
  if (via === 'tls') {
    const server = await startPostgres();
    env.MODULA_TEST_POSTGRES_URL = server.url;
    return server.stop;
  }
  if (via !== 'transaction' && via !== 'session')
    throw new Error('MODULA_TEST_POSTGRES_VIA must be transaction, session or tls');
  // Going round its sessions, it soon shows up whatever was left in one.
  const pooler = await startPgBouncer(env.MODULA_TEST_POSTGRES_URL, via, { server_round_robin: 1 });
  env.MODULA_TEST_POOLER_PORT = String(pooler.port);
  return pooler.stop;
}
