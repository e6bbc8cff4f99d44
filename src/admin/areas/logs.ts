import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { PluginLog } from '../../pool/plugin-log.js';
import type { Area } from '../endpoint.js';
import { queryInteger } from '../input.js';
import type { Logs } from '../wire.js';

const Query = z.object({
  after: queryInteger(0).default(0),
  stream: z.string().optional(),
  limit: queryInteger(1, 1000).default(1000),
});

export const logsArea: Area = () => {
  // A `seq` starts again with each process, so a reader has to be told which log it counts in.
  const streams = new WeakMap<PluginLog, string>();
  return [
    {
      method: 'GET',
      path: '/plugins/{name}/logs',
      permission: 'read',
      handle({ plugin, query }): Logs {
        const { log } = plugin();
        const stream = streams.get(log) ?? randomUUID();
        streams.set(log, stream);
        const asked = query(Query);
        const after = (asked.stream ?? stream) === stream ? asked.after : 0;
        const entries = log.after(after).slice(-asked.limit);
        return {
          entries: entries.map(({ requestId, ...entry }) => ({ ...entry, request_id: requestId })),
          next: entries.at(-1)?.seq ?? after,
          stream,
          skipped: (entries[0]?.seq ?? after + 1) - after - 1,
        };
      },
    },
  ];
};
