import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '../../src/config/parse.js';
import { configuredSetup } from '../../src/lifecycle/lane-setup.js';
import { PluginPool } from '../../src/pool/plugin-pool.js';
import { Isolation } from '../../src/pool/isolation/isolation.js';
import { Supervisor } from '../../src/pool/supervisor.js';
import { atEnd, tempFolder } from '../support/cms.js';
import { inParallel, SPIN } from '../support/lua.js';
import { lanesOf } from '../support/processes.js';

const SOURCE = `${SPIN}
  local served = 0
  http.handle("GET", "/", function(req) spin(tonumber(req.query.s)) served = served + 1 return {json = served} end)`;

/** Real lanes on a machine of eight cores, whose clock the test bends so that its own load does not matter. */
async function start(machine, keys = {}) {
  const { config } = parseConfig({ db_url: join(tempFolder(), 'host.db'), ...keys }, '.');
  let at = 0;
  let idleMs = 0;
  const read = () => ({
    at: (at += machine.stepMs),
    idleMs: (idleMs += machine.stepMs * machine.idleCores),
  });
  const supervisor = new Supervisor(
    {
      maxProcesses: 10,
      idleMs: 0,
      isolation: new Isolation({ plugin_isolation: 'auto', db_driver: 'sqlite' }),
    },
    { cores: 8, read },
  );
  const setup = {
    ...configuredSetup(config),
    plugin: 'p',
    files: { 'init.lua': SOURCE },
    settings: {},
    coreTables: {},
  };
  const ignore = () => undefined;
  const pool = new PluginPool(setup, config, supervisor, {
    log: ignore,
    waited: ignore,
    restarted: ignore,
  });
  const stop = () => pool.stop().then(() => supervisor.close());
  atEnd(stop);
  await pool.load();
  const route = (seconds) =>
    pool.route({
      kind: 'route',
      route: 'GET /',
      path: '/',
      query: `s=${seconds}`,
      headers: [],
      params: [],
      body: '',
    });
  /** Some traffic, then how many processes there are. */
  const processes = async () => (await inParallel(12, 3, () => route(0.01)), pool.stats().length);
  return { setup, route, processes, stop, looks: () => at / machine.stepMs };
}

test('a CPU-bound lane spreads as far as its VMs go, runs no more calls at once, and shrinks again', async () => {
  const machine = { stepMs: 1, idleCores: 4 };
  const { route, processes, stop } = await start(machine);
  await expect.poll(processes).toBe(3);
  expect(
    lanesOf(process.pid)
      .map(({ role }) => role)
      .sort(),
  ).toEqual(['extra', 'extra', 'general']);

  const outcomes = await inParallel(4, 4, () => route(0.6));
  expect(outcomes.map(({ ok, failure }) => ok || failure.kind)).toEqual([true, true, true, 'busy']);
  // The newest process has served next to nothing, so one of those ran there.
  expect(Math.min(...outcomes.slice(0, 3).map(({ value }) => Number(value.body)))).toBeLessThan(13);

  machine.stepMs = 1e6;
  await expect.poll(processes).toBe(1);
  await stop();
  expect(lanesOf(process.pid)).toEqual([]);
});

test('with no core free it stays in one process', async () => {
  const { processes, looks } = await start({ stepMs: 1, idleCores: 0 });
  while (looks() < 3) expect(await processes()).toBe(1);
});

test('a stop does not wait for an extra lane that is still starting', async () => {
  const { setup, processes, stop } = await start(
    { stepMs: 1, idleCores: 4 },
    { plugin_timeout: 300 },
  );
  setup.files['init.lua'] = 'while true do end';
  const roles = async () => (await processes(), lanesOf(process.pid).map(({ role }) => role));
  await expect.poll(roles).toContain('extra');
  await stop();
  expect(lanesOf(process.pid)).toEqual([]);
});
