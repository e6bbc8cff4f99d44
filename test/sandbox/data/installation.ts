// Real VMs on a real database, without the processes around them, so that a test can run any
// chunk of Lua. Each `Lane` has its own connections, as a process would.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, describe } from 'vitest';
import { now } from '../../../src/protocol/clock.js';
import { bindNamespace, setCurrentCall } from '../../../src/sandbox/binding/bind.js';
import { core } from '../../../src/sandbox/api/core.js';
import { db } from '../../../src/sandbox/api/db.js';
import { kv } from '../../../src/sandbox/api/kv.js';
import { DataStore } from '../../../src/sandbox/data/session.js';
import { RefusalValue } from '../../../src/sandbox/boundary/error-values.js';
import * as lua from '../../../src/sandbox/lua/index.js';
import { laneTargetOf } from '../../../src/storage/postgres/url.js';
import { createDatabase, DRIVERS } from '../../support/databases.js';

/** A point in a chunk, `gate()`, that the test can watch and open. `expire` ends the call's time. */
export function newGate() {
  const gate = { reached: undefined, opened: undefined, reach: undefined, open: undefined };
  gate.reached = new Promise((resolve) => (gate.reach = resolve));
  gate.opened = new Promise((resolve) => (gate.open = resolve));
  return gate;
}

class Lane {
  warnings = [];
  announced = 0;
  /** `table:access` */
  approved = new Set();

  constructor(setup, connections) {
    this.setup = setup;
    this.store = new DataStore(setup, connections);
  }

  /** The chunk's results as JSON data: one as it is, several as a list. `input` is its `...`. */
  async run(source, options = {}) {
    const { phase = 'route', timeoutMs = 20_000, maxBytes = Infinity, gate, input } = options;
    const data = options.session ?? this.store.session();
    const timeout = new lua.Abort('timeout', 'timed out');
    let [sliceEnd, allocated, ops] = [0, 0, 0];
    const call = {
      phase,
      data,
      setup: this.setup,
      deadline: now() + timeoutMs,
      meter: {
        checkpoint() {
          if (now() >= call.deadline) throw timeout;
          return now() >= sliceEnd;
        },
        allocate(bytes) {
          if ((allocated += bytes) > maxBytes) throw new lua.Abort('memory', 'out of memory');
        },
      },
      spend: (cost) => (ops += cost),
      fixDeadline: () => undefined,
      log: (_, message) => this.warnings.push(message),
      ask: async ({ table, access }) => ({ allowed: this.approved.has(`${table}:${access}`) }),
      beforeBlocking: () => this.announced++,
    };
    if (gate) gate.expire = () => (call.deadline = now());
    const vm = new lua.Vm();
    const globals = {
      ...Object.fromEntries([db, kv, core].map((api) => [api.name, bindNamespace(api)])),
      json: lua.newTable({ null: lua.NULL }),
      ops: lua.hostFunction(() => ops),
      gate: lua.hostFunction(() => (gate.reach(), lua.wait(gate.opened))),
      refuse: lua.hostFunction(() => {
        throw new lua.LuaError(new RefusalValue('refused', {}));
      }),
    };
    for (const [name, value] of Object.entries(globals)) vm.globals.set(name, value);
    const chunk = vm.load(lua.compile(lua.toBytes(source), 'test/init.lua'));
    const task = vm.start(
      (function* () {
        const results = yield* lua.call(chunk, [lua.fromJs(input)]);
        if (options.commit) yield* data.commit(call);
        return results.map((value) => lua.toJs(value));
      })(),
      call.meter,
    );
    const ended = new AbortController();
    const due = sleep(timeoutMs, 'due', { signal: ended.signal }).catch(() => undefined);
    try {
      for (;;) {
        sliceEnd = now() + 2;
        setCurrentCall(call);
        const step = task.run();
        if (step.state === 'done') return step.value.length > 1 ? step.value : step.value[0];
        if ((await Promise.race([due, step.until ?? nextTurn()])) === 'due') {
          task.abort(timeout);
          throw timeout;
        }
      }
    } finally {
      ended.abort();
      if (!options.session) await data.release();
    }
  }
}

/** What a lane is told of the PostgreSQL database at `url`. */
export function storageAt(url, more) {
  const pool = { maxOpen: 10, maxIdle: 5, lifetimeMs: 0 };
  // In session mode, `auto` would take the same path as it does in transaction mode.
  const poolMode = process.env.MODULA_TEST_POSTGRES_VIA === 'session' ? 'session' : 'auto';
  return laneTargetOf({ dialect: 'postgres', url, pool, poolMode, ...more }, process.env);
}

/** An empty host database: `target` for the host, and `storage` for a lane. `sql` runs on it and gives the rows. */
async function createHost(dialect) {
  if (dialect === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'modula-data-'));
    const storage = { dialect, file: join(folder, 'host.db') };
    const host = new Sqlite(storage.file);
    host.pragma('journal_mode = WAL');
    return {
      storage,
      target: storage,
      async sql(text) {
        const statement = host.prepare(text);
        return statement.reader ? statement.all() : (statement.run(), []);
      },
      async drop() {
        host.close();
        rmSync(folder, { recursive: true });
      },
    };
  }
  const { url, directUrl, drop } = await createDatabase();
  const host = new pg.Client(directUrl);
  await host.connect();
  await host.query(`ALTER DATABASE ${host.database} SET synchronous_commit = off`);
  return {
    url,
    directUrl,
    storage: storageAt(url),
    target: { dialect, url },
    sql: async (text) => (await host.query(text)).rows,
    async drop() {
      await host.end();
      await drop();
    },
  };
}

/** Declares a suite once for each database. Each test starts with a plugin that has no data. */
export function onEachDatabase(declare, dialects = DRIVERS) {
  describe.each(dialects)('on %s', (dialect) => {
    const lanes = [];
    let serial = 1;
    const site = {
      dialect,
      database: undefined,
      get plugin() {
        return `p${serial}`;
      },
      lane({ dbMb = 1024, ...more } = {}, connections) {
        const { plugin, database } = site;
        const setup = { plugin, storage: database.storage, limits: { dbMb }, coreTables: {} };
        return lanes[lanes.push(new Lane({ ...setup, ...more }, connections)) - 1];
      },
      /** Runs SQL on the plugin's own file or schema. */
      async pluginSql(text) {
        if (dialect === 'postgres') {
          await site.database.sql(`SET search_path = plugin_${site.plugin}, public`);
          return site.database.sql(text);
        }
        const file = new Sqlite(
          `${site.database.storage.file}.plugins/${site.plugin}/${site.plugin}.db`,
        );
        const statement = file.prepare(text);
        const rows = statement.reader ? statement.all() : (statement.run(), []);
        file.close();
        return rows;
      },
    };
    beforeAll(async () => void (site.database = await createHost(dialect)));
    afterEach(async () => {
      serial++;
      await Promise.all(lanes.splice(0).map((lane) => lane.store.close()));
    });
    afterAll(() => site.database.drop());
    declare(site);
  });
}
