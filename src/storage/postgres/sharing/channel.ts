import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { timedClient } from '../client.js';

const RECONNECT_MS = 250;
/** A connection that only listens would never notice that its server is gone. */
const PING_MS = 5000;

/**
 * Calls `heard` for each NOTIFY on `channel`, and each time it has connected, since it may have
 * missed some. Resolves when `signal` has ended it.
 */
export async function listen(
  url: string,
  channel: string,
  heard: () => void,
  signal: AbortSignal,
): Promise<void> {
  const Client = timedClient((await import('pg')).default);
  while (!signal.aborted) {
    const client = new Client({
      connectionString: url,
      application_name: 'modula listener',
      query_timeout: PING_MS,
    });
    await listenUntilLost(client, channel, heard, signal).catch(() => undefined);
    // A server that has gone silent would never answer the goodbye.
    void client.end();
    client.connection.stream.destroy();
    await sleep(RECONNECT_MS, undefined, { signal }).catch(() => undefined);
  }
}

async function listenUntilLost(
  client: pg.Client,
  channel: string,
  heard: () => void,
  signal: AbortSignal,
): Promise<void> {
  const over = new AbortController();
  const end = (): void => over.abort();
  signal.addEventListener('abort', end);
  try {
    await client.on('error', end).on('notification', heard).connect();
    await client.query(`LISTEN ${channel}`);
    heard();
    for (;;) {
      await sleep(PING_MS, undefined, { signal: over.signal });
      await client.query('SELECT 1');
    }
  } finally {
    signal.removeEventListener('abort', end);
  }
}
