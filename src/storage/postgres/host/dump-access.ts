import type { TLSSocket } from 'node:tls';
import type pg from 'pg';
import { causeOf } from '../client.js';
import { libpqEnvironment } from '../connecting/libpq.js';
import { resolveServer } from '../connecting/resolve.js';
import { proxied } from '../connecting/session.js';
import type { PostgresSite } from '../target.js';
import { withoutLogin } from '../url.js';
import { directSite, hostConnector } from './host-connector.js';

const ANSWER_MS = 10_000;
/** Which of two clients asks next. A pooler that goes round its sessions in order cannot keep step. */
const ORDER = [0, 1, 1, 0, 0, 0, 1, 0, 1, 1];

/** The environment in which pg_dump reaches the site as the host does. `folder` takes its certificates. */
export async function dumpEnvironment(
  given: PostgresSite,
  folder: string,
): Promise<NodeJS.ProcessEnv> {
  const site = directSite(given);
  const config = { application_name: 'modula backup', query_timeout: ANSWER_MS };
  const connect = await hostConnector(site, config);
  const clients: pg.Client[] = [];
  const open = async (): Promise<pg.Client> => {
    const client = await connect().catch((cause: unknown) => {
      throw new Error(`cannot open the database ${withoutLogin(site.url)}: ${causeOf(cause)}`);
    });
    clients.push(client);
    return client;
  };
  try {
    const client = await open();
    const isProxied = (await client.query(`SELECT WHERE ${proxied(client)}`)).rowCount === 1;
    if (
      site.poolMode === 'transaction' ||
      (isProxied && (await shareSessions(client, await open())))
    )
      throw new Error(
        'a backup cannot go through a pooler in transaction mode, since pg_dump would leave its settings ' +
          "in other clients' sessions; set db_direct_url to the server's own address",
      );
    const { authorized = false } = client.connection.stream as Partial<TLSSocket>;
    return await libpqEnvironment(resolveServer(site, process.env), authorized, folder);
  } finally {
    await Promise.all(clients.map((client) => client.end()));
  }
}

/** In session mode, each client has one session all along, and no two have the same. */
async function shareSessions(...clients: pg.Client[]): Promise<boolean> {
  const owners = new Map<unknown, number>();
  for (const index of ORDER) {
    const pid = (await clients[index]?.query<{ pid: number }>('SELECT pg_backend_pid() AS pid'))
      ?.rows[0]?.pid;
    if ((owners.get(pid) ?? index) !== index) return true;
    owners.set(pid, index);
  }
  return owners.size !== clients.length;
}
