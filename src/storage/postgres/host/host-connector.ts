import type pg from 'pg';
import { Connector, type ConnectorOptions } from '../connecting/connector.js';
import { dial } from '../connecting/dial.js';
import { resolveServer } from '../connecting/resolve.js';
import { signedInAs } from '../roles/login.js';
import type { PostgresSite } from '../target.js';

const INT8 = 20;

/** Gives what makes a connection. After a failure it reads the URL's files anew, as they may have been renewed. */
export async function hostConnector(
  site: PostgresSite,
  config: ConnectorOptions['config'],
): Promise<() => Promise<pg.Client>> {
  const [{ default: driver }, tls] = await Promise.all([import('pg'), import('node:tls')]);
  const types = new driver.TypeOverrides();
  types.setTypeParser(INT8, Number);
  let known: { connector: Connector; reading: string } | undefined;
  let failed = false;
  return async () => {
    if (!known || failed) {
      const hosts = resolveServer(site, process.env);
      const server = site.login ? signedInAs(hosts, site.login) : hosts;
      const reading = JSON.stringify(server);
      const options = { driver, tls: () => tls, dial, server, config: { ...config, types } };
      if (reading !== known?.reading) known = { connector: new Connector(options), reading };
    }
    failed = false;
    return known.connector.connect().catch((error: unknown) => {
      failed = true;
      throw error;
    });
  };
}

/** For what needs a session of its own. */
export function directSite(site: PostgresSite): PostgresSite {
  return site.directUrl ? { ...site, url: site.directUrl, poolMode: 'session' } : site;
}
