import type { Database } from '../../database.js';
import type { Sharing } from '../../sharing.js';
import { listen } from './channel.js';
import { PostgresLeases } from './event-leases.js';
import { NodeTable } from './node-table.js';
import { PluginTable } from './plugin-table.js';

const CHANNEL = 'modula_plugins';

export function postgresSharing(db: Database, url: string): Sharing {
  return {
    changes: {
      async announce() {
        await db.execute(`NOTIFY ${CHANNEL}`);
      },
      listen: (heard, signal) => listen(url, CHANNEL, heard, signal),
    },
    plugins: new PluginTable(db),
    nodes: (id) => new NodeTable(db, id),
    leases: (owner, leaseMs) => new PostgresLeases(db, owner, leaseMs),
  };
}
