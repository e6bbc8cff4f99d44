import type { Database } from '../../database.js';
import type { Sharing } from '../../sharing.js';
import { SiteNames } from '../names.js';
import type { PostgresSite } from '../target.js';
import { announcement, listen } from './channel.js';
import { PostgresLeases } from './event-leases.js';
import { NodeTable } from './node-table.js';
import { PluginTable } from './plugin-table.js';

export function postgresSharing(db: Database, site: PostgresSite): Sharing {
  const announce = announcement(new SiteNames(site.schema));
  return {
    changes: {
      async announce() {
        await db.execute(announce);
      },
      listen: (heard, signal) => listen(site, heard, signal, db.connections),
    },
    plugins: new PluginTable(db),
    nodes: (id) => new NodeTable(db, id),
    leases: (owner, leaseMs) => new PostgresLeases(db, owner, leaseMs),
  };
}
