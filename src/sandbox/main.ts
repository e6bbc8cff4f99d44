// The entry of a lane: a child process that holds some of one plugin's VMs.
import { Socket } from 'node:net';
import { CHANNEL_FD } from '../protocol/messages.js';
import { loadBundle } from './bundle.js';

// The host decides when a lane ends. A signal to the whole process group, from Ctrl-C or a
// service manager, must not cut off the requests that the host is still draining.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => undefined);

void loadBundle(__dirname, require)
  .serve(new Socket({ fd: CHANNEL_FD, readable: true, writable: true }))
  .finally(() => process.exit(0));
