import type { Database } from '../../database.js';
import type { Sharing } from '../../sharing.js';
import { SiteNames } from '../names.js';
import type { PostgresSite } from '../target.js';
import { listen } from './channel.js';
import { PostgresLeases } from './event-leases.js';
import { NodeTable } from './node-table.js';
import { PluginTable } from './plugin-table.js';

export function postgresSharing(db: Database, { url, schema }: PostgresSite): Sharing {
  const { channel } = new SiteNames(schema);
  return {
    changes: {
      async announce() {
        await db.execute(`NOTIFY ${channel}`);
      },
      listen: (heard, signal) => listen(url, channel, heard, signal),
    },
    plugins: new PluginTable(db),
    nodes: (id) => new NodeTable(db, id),
    leases: (owner, leaseMs) => new PostgresLeases(db, owner, leaseMs),
  };
}
