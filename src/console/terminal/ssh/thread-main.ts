// The entry of the thread that serves SSH. Only here are ssh2, ink and React loaded in a server.
import { parentPort, workerData } from 'node:worker_threads';
import type { FromThread, SshSettings, ToThread } from './messages.js';
import { SshServer } from './server.js';

const post = (message: FromThread): void => parentPort?.postMessage(message);
const awaited = new Map<number, (token: string) => void>();
let lastId = 0;

const server = new SshServer(workerData as SshSettings, {
  log: (level, message) => post({ type: 'log', level, message }),
  token(holder, signal) {
    const id = ++lastId;
    post({ type: 'sign-in', id, holder });
    signal.addEventListener('abort', () => post({ type: 'sign-out', id }));
    return new Promise((resolve) => awaited.set(id, resolve));
  },
});

parentPort?.on('message', (message: ToThread) => {
  if (message.type === 'close') return void server.close().then(() => process.exit());
  awaited.get(message.id)?.(message.token);
  awaited.delete(message.id);
});

post({ type: 'listening', ...(await server.listen()) });
