import { connect, type Socket } from 'node:net';
import type { Server } from './server.js';

/** Room for TLS and a login on a busy machine, yet a route hears of an outage before its default deadline. */
export const CONNECT_TIMEOUT_MS = 4000;
const KEEPALIVE_MS = 10_000;

/** Resolves to a connected socket on which nothing has been said. */
export type Dial = (server: Pick<Server, 'host' | 'port'>) => Promise<Socket>;

export const dial: Dial = ({ host, port }) =>
  new Promise((resolve, reject) => {
    const socket = connect({
      ...(host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port }),
      keepAlive: true,
      keepAliveInitialDelay: KEEPALIVE_MS,
    });
    const giveUp = (): void =>
      void socket.destroy(Object.assign(new Error('timeout expired'), { code: 'ETIMEDOUT' }));
    const timer = setTimeout(giveUp, CONNECT_TIMEOUT_MS);
    socket.on('error', (error) => (clearTimeout(timer), reject(error)));
    socket.once('connect', () => (clearTimeout(timer), resolve(socket)));
  });
