// The entry of a lane: a child process that holds some of one plugin's VMs.
import { Socket } from 'node:net';
import { Channel } from '../protocol/channel.js';
import { CHANNEL_FD, type ToHost, type ToLane } from '../protocol/messages.js';
import { HostLink } from './host-link.js';
import { Scheduler } from './scheduler.js';

const socket = new Socket({ fd: CHANNEL_FD, readable: true, writable: true });
let scheduler: Scheduler | undefined;

const channel: Channel<ToHost, ToLane> = new Channel(socket, (message, body) => {
  switch (message.type) {
    case 'call':
      return scheduler?.submit(message, body);
    case 'answer':
      return host.answer(message.id, message.answer);
    case 'ping':
      return channel.send({ type: 'pong', rssBytes: process.memoryUsage.rss() });
    case 'setup':
      void scheduler?.close();
      scheduler = new Scheduler(message.setup, host);
  }
});
const host = new HostLink(channel);

// The host decides when a lane ends. A signal to the whole process group, from Ctrl-C or a
// service manager, must not cut off the requests that the host is still draining.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => undefined);

socket.on('error', () => undefined);
socket.on('close', () => {
  void Promise.resolve(scheduler?.close()).finally(() => process.exit(0));
});
