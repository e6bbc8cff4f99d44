// The root of the sandbox's bundle.
import type { Duplex } from 'node:stream';
import { withBody } from '../protocol/asks.js';
import { Channel } from '../protocol/channel.js';
import type { ToHost, ToLane } from '../protocol/messages.js';
import { HostLink } from './host-link.js';
import { residentBytes } from './memory-gauge.js';
import { Scheduler } from './scheduler.js';

/** Answers the host on `socket`. Resolves once that has closed, and the plugin's data with it. */
export async function serve(socket: Duplex): Promise<void> {
  let scheduler: Scheduler | undefined;

  const channel: Channel<ToHost, ToLane> = new Channel(socket, (message, body) => {
    switch (message.type) {
      case 'call':
        return scheduler?.submit(message, body);
      case 'answer':
        return host.answer(message.id, withBody(message.answer, body));
      case 'connection':
        return host.connections.receive(message.order);
      case 'ping':
        return channel.send(pong());
      case 'setup':
        void scheduler?.close();
        scheduler = new Scheduler(message.setup, host);
    }
  });
  const host = new HostLink(channel);

  socket.on('error', () => undefined);
  await new Promise((resolve) => socket.on('close', resolve));
  await scheduler?.close();
}

function pong(): ToHost {
  const { user, system } = process.cpuUsage();
  return { type: 'pong', rssBytes: residentBytes(), cpuMs: (user + system) / 1000 };
}
