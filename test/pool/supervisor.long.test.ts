import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { prepareCms, confinedCms } from '../support/cms.js';
import { inParallel, PING, SPIN } from '../support/lua.js';
import { childrenOf, isAlive, lanePid, lanesOf } from '../support/processes.js';

const WORKER = `${PING} ${SPIN}
  http.handle("GET", "/spin/{s}", function(req) log.info("spinning") spin(tonumber(req.params.s)) return {body = "done"} end)`;

const plugins = (cms) =>
  lanesOf(cms.process.pid)
    .map(({ plugin }) => plugin)
    .sort();

/** Resolves, once the request is running, to a box that holds its response. */
async function spinning(cms, plugin, seconds) {
  const count = () => cms.logOf(plugin).filter((line) => line === 'spinning').length;
  const before = count();
  const response = cms.route(`${plugin}/spin/${seconds}`);
  response.catch(() => undefined);
  await expect.poll(count).toBe(before + 1);
  return { response };
}

test('an idle lane stops, one in use does not, and many callers start it once', async () => {
  const cms = await confinedCms(
    { worker: `log.info("module scope") ${WORKER}` },
    { plugin_idle_timeout: '300ms', plugin_max_vms: 3 },
  );
  await expect.poll(() => childrenOf(cms.process.pid)).toEqual([]);

  // One request outlasts the idle timeout.
  const responses = await inParallel(20, 20, (n) =>
    cms.route(n === 0 ? 'worker/spin/1' : 'worker/ping'),
  );
  expect(responses.map(({ status }) => status)).toEqual(Array(20).fill(200));
  // Two VMs at the load, and two now.
  expect(cms.logOf('worker').filter((line) => line === 'module scope')).toHaveLength(4);
  await expect.poll(() => childrenOf(cms.process.pid)).toEqual([]);
});

test('the reserved lane starts on first use, and "0" keeps lanes', async () => {
  const cms = await confinedCms(
    { hooked: `hooks.on("before_create", "*", function() end)`, plain: PING },
    { plugin_idle_timeout: '0' },
  );
  const lanes = () =>
    lanesOf(cms.process.pid)
      .map(({ plugin, role }) => `${plugin} ${role}`)
      .sort();
  expect(lanes()).toEqual(['hooked general', 'plain general']);
  await cms.createContent({});
  expect(lanes()).toEqual(['hooked general', 'hooked reserved', 'plain general']);
});

test('at plugin_max_processes the longest idle makes room, and with none idle it is 503', async () => {
  const cms = await confinedCms(
    { a: WORKER, b: WORKER, c: WORKER },
    { plugin_max_processes: 2, plugin_timeout: 50 },
  );
  expect(plugins(cms)).toEqual(['b', 'c']);
  await cms.route('b/ping');
  expect((await cms.route('a/ping')).status).toBe(200);
  expect(plugins(cms)).toEqual(['a', 'b']);

  await spinning(cms, 'a', 40);
  await spinning(cms, 'b', 40);
  expect(await cms.route('c/ping')).toMatchObject({
    status: 503,
    json: { error: { code: 'POOL_EXHAUSTED' } },
  });
  expect(plugins(cms)).toEqual(['a', 'b']);
});

test('a dead lane fails its callers cleanly, and is replaced at once, then after 1 s and 2 s, until a success', async () => {
  const cms = await confinedCms(
    { worker: `log.info("module scope") ${WORKER}` },
    { plugin_max_failures: 1, plugin_max_vms: 2 },
  );
  const timesOf = (text) =>
    cms.logs.filter(({ msg }) => msg.includes(text)).map(({ time }) => time);
  /** Kills the lane, and resolves to the milliseconds until its replacement has booted unasked. */
  const kill = async () => {
    await expect
      .poll(async () => (await cms.get('/api/v1/admin/plugins/worker')).json.lanes[0].pid)
      .toBeTypeOf('number');
    const boots = timesOf('module scope').length;
    process.kill(lanePid(cms, 'worker'), 'SIGKILL');
    await expect.poll(() => timesOf('module scope')).toHaveLength(boots + 1);
    return timesOf('module scope').at(-1) - timesOf('exited with SIGKILL').at(-1);
  };
  /** Kills the lane under a request, and resolves to the status of the next one. */
  const killUnderRequest = async () => {
    const { response } = await spinning(cms, 'worker', 4);
    process.kill(lanePid(cms, 'worker'), 'SIGKILL');
    expect(await response).toMatchObject({
      status: 503,
      json: { error: { code: 'PLUGIN_UNAVAILABLE' } },
    });
    return (await cms.route('worker/ping')).status;
  };

  expect(await killUnderRequest()).toBe(200);
  await kill();
  expect(await kill()).toBeGreaterThanOrEqual(1000);
  expect(await kill()).toBeGreaterThanOrEqual(2000);
  expect((await cms.route('worker/ping')).status).toBe(200);
  expect(await killUnderRequest()).toBe(200);
});

test('an idle lane that stops answering pings is killed and replaced', async () => {
  const cms = await confinedCms({ worker: WORKER });
  const frozen = lanePid(cms, 'worker');
  process.kill(frozen, 'SIGSTOP');
  await expect.poll(() => isAlive(frozen), { interval: 250, timeout: 30_000 }).toBe(false);
  expect((await cms.route('worker/ping')).text).toBe('pong');
  await expect
    .poll(() => cms.logOf('worker'))
    .toContain('the general lane did not answer a ping, and was killed');
});

test('no lane outlives a host that is killed, even one that cannot run', async () => {
  const cms = await confinedCms({ stuck: WORKER, idle: WORKER });
  await spinning(cms, 'stuck', 40);
  const children = childrenOf(cms.process.pid).map(({ pid }) => pid);
  expect(children).toHaveLength(3);
  process.kill(lanePid(cms, 'stuck'), 'SIGSTOP');
  await cms.stop('SIGKILL');
  await expect.poll(() => children.filter(isAlive)).toEqual([]);
});

test.runIf(existsSync('/proc/self/environ'))(
  "lanes get none of the host's environment",
  async () => {
    const cms = await (
      await prepareCms({ worker: WORKER })
    ).start({ DATABASE_PASSWORD: 'hunter2', NODE_OPTIONS: '--no-warnings' });
    const names = readFileSync(`/proc/${lanePid(cms, 'worker')}/environ`, 'utf8')
      .split('\0')
      .filter(Boolean)
      .map((entry) => entry.split('=')[0]);
    expect(names).toContain('TZ');
    expect(['TZ', 'TMPDIR', 'TEMP', 'LD_LIBRARY_PATH', 'NODE_EXTRA_CA_CERTS']).toEqual(
      expect.arrayContaining(names),
    );
  },
);
