// Loads versions of one plugin on real lanes, with none of the lifecycle around them.
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { configuredSetup } from '../../src/lifecycle/lane-setup.js';
import { PluginPool } from '../../src/pool/plugin-pool.js';
import { Isolation } from '../../src/pool/isolation/isolation.js';
import { Supervisor } from '../../src/pool/supervisor.js';
import { storageTarget } from '../../src/storage/backends.js';
import { DataHistory } from '../../src/storage/data-history.js';
import { openDatabase } from '../../src/storage/open.js';
import { atEnd, tempFolder } from '../support/cms.js';
import { createDatabase, DRIVERS } from '../support/databases.js';

const ignore = () => undefined;

/** Declares a suite for each database. `newPlugin()` gives one that has no data. */
export function onEachSite(declare) {
  describe.each(DRIVERS)('on %s', (driver) => {
    let [site, serial] = [undefined, 0];
    beforeAll(async () => {
      const database = driver === 'postgres' ? await createDatabase() : undefined;
      if (database) atEnd(database.drop);
      const keys = { db_driver: driver, db_url: database?.url ?? join(tempFolder(), 'host.db') };
      const { config } = parseConfig({ ...keys, plugin_timeout: 30 }, '.');
      const storage = storageTarget(config);
      const db = await openDatabase(storage);
      atEnd(() => db.close());
      site = { config, storage, db, history: new DataHistory(db, storage) };
    });
    declare(() => plugin(site, `p${++serial}`), driver);
  });
}

function plugin(site, name) {
  const supervisor = new Supervisor({
    maxProcesses: 10,
    idleMs: 0,
    isolation: new Isolation({ plugin_isolation: 'auto', db_driver: 'sqlite' }),
  });
  const pools = [];
  atEnd(() => Promise.all(pools.map((pool) => pool.stop())).then(() => supervisor.close()));
  return {
    ...site,
    name,
    /** The outcome of the load. `ask()` gives what the version's function `probe` returns. */
    async load(source, options, { keys, ...more } = {}) {
      const config = { ...site.config, ...keys };
      const route = 'http.handle("GET", "/", function() return {json = {probe()}} end)';
      const setup = {
        ...configuredSetup(config),
        plugin: name,
        files: { 'init.lua': `${source}\n${route}` },
        settings: {},
        coreTables: {},
        ...more,
      };
      const host = { log: ignore, waited: ignore, restarted: ignore };
      const pool = new PluginPool(setup, config, supervisor, host);
      pools.push(pool);
      const request = {
        kind: 'route',
        route: 'GET /',
        path: '/',
        query: '',
        headers: [],
        params: [],
        body: '',
      };
      const ask = async () => {
        const outcome = await pool.route(request);
        return outcome.ok ? JSON.parse(outcome.value.body) : outcome.failure;
      };
      return { ...(await pool.load(options)), pool, ask };
    },
  };
}
