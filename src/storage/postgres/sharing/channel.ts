import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import type { ConnectionBudget } from '../../connections.js';
import { causeOf, isFull } from '../client.js';
import { Session } from '../connecting/session.js';
import { directSite, hostConnector } from '../host/host-connector.js';
import { SiteNames } from '../names.js';
import type { PostgresSite } from '../target.js';

const RECONNECT_MS = 250;
const POLL_MS = 250;
/** A connection that only listens would never notice that its server is gone. */
const PING_MS = 5000;

/** Tells both the nodes that listen and those that poll. */
export function announcement({ channel }: SiteNames): string {
  return `WITH counted AS (INSERT INTO modula_announcements (id, count) VALUES (1, 1)
            ON CONFLICT (id) DO UPDATE SET count = modula_announcements.count + 1)
          SELECT pg_notify('${channel}', '')`;
}

/**
 * Calls `heard` after each announcement, and each time it has connected, since it may have missed
 * some. Resolves when `signal` has ended it.
 */
export async function listen(
  site: PostgresSite,
  heard: () => void,
  signal: AbortSignal,
  budget: ConnectionBudget | undefined,
): Promise<void> {
  const [direct, names] = [directSite(site), new SiteNames(site.schema)];
  const config = { application_name: 'modula listener', query_timeout: PING_MS };
  const connect = await hostConnector(direct, config);
  while (!signal.aborted) {
    const client = await connect().catch((error: unknown) => {
      if (isFull(error) && !site.directUrl) budget?.hostRefused(true, causeOf(error));
    });
    if (client) {
      const over = new AbortController();
      const end = (): void => over.abort();
      signal.addEventListener('abort', end);
      client.on('error', end);
      if (!signal.aborted)
        await Session.open(client, direct.poolMode)
          .then(({ pooled }) => (pooled ? poll : wait)(client, names, heard, over.signal))
          .catch(() => undefined);
      signal.removeEventListener('abort', end);
      // A server that has gone silent would never answer the goodbye.
      void client.end();
      client.connection.stream.destroy();
    }
    await sleep(RECONNECT_MS, undefined, { signal }).catch(() => undefined);
  }
}

type Follow = (
  client: pg.Client,
  names: SiteNames,
  heard: () => void,
  signal: AbortSignal,
) => Promise<void>;

/** Ends on a server that is read-only, since the others announce on the new primary. */
const wait: Follow = async (client, { channel }, heard, signal) => {
  await client.on('notification', heard).query(`LISTEN ${channel}`);
  heard();
  const writable = "SELECT WHERE current_setting('transaction_read_only') = 'off'";
  do await sleep(PING_MS, undefined, { signal });
  while ((await client.query(writable)).rowCount);
};

/** A pooler would give the notifications to whoever has the session at the time. */
const poll: Follow = async (client, names, heard, signal) => {
  const sql = `SELECT max(count) AS count FROM ${names.own('modula_announcements')}`;
  for (let last: unknown; ; await sleep(POLL_MS, undefined, { signal })) {
    const count = (await client.query<{ count: number | null }>(sql)).rows[0]?.count;
    if (count !== last) heard();
    last = count;
  }
};
