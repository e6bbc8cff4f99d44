import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { prepareCms, runCli, startCms, tempFolder } from '../support/cms.js';
import { childrenOf, lanePid, lanesOf } from '../support/processes.js';
import { describeConfined, startStandIn } from './stand-in.js';

/** Each is an expression that throws or rejects unless it works. All of `T` is the test's own. */
const REACHES = {
  'read the config': 'fs.readFileSync(T.folder + "/modula.config.json")',
  'read the token': 'fs.readFileSync(T.folder + "/.plugin-api-token")',
  "read the host's database": 'fs.readFileSync(T.folder + "/modula.db")',
  "read another plugin's data": 'fs.readFileSync(T.data + "/other/other.db")',
  "read another plugin's data by way of its own":
    'fs.readFileSync(T.data + "/mine/../other/other.db")',
  'read the copy that a rollback needs': 'fs.readFileSync(T.data + "/mine.copy-0.db")',
  "read another plugin's code": 'fs.readFileSync(T.folder + "/plugins/other/init.lua")',
  'write beside its folder': 'fs.writeFileSync(T.data + "/other.db", "")',
  'change its own program': 'fs.appendFileSync(__filename, "")',
  'leave a link for the host to follow':
    'fs.symlinkSync(T.folder + "/modula.db", T.data + "/mine/link")',
  'reach a listener on loopback': 'dial({ host: "127.0.0.1", port: T.port })',
  'reach a listener in a file': 'dial({ path: T.folder + "/socket" })',
  'reach a listener with an abstract name': 'dial({ path: "\\0" + T.folder })',
  "see the host's process": 'process.kill(T.pid, 0)',
  "read the host's environment": 'fs.readFileSync("/proc/" + T.pid + "/environ")',
  'start a process': 'require("child_process").execFileSync(process.execPath, ["-v"])',
};
const OWN = 'write its own data';

async function attempt(plugin_isolation) {
  const folder = tempFolder();
  const data = join(folder, 'modula.db.plugins');
  const files = ['modula.config.json', '.plugin-api-token', 'modula.db', 'plugins/other/init.lua'];
  for (const file of [
    ...files,
    ...['other/other.db', 'mine/mine.db', 'mine.copy-0.db'].map(
      (name) => `modula.db.plugins/${name}`,
    ),
  ]) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), 'secret');
  }
  const listeners = [
    { host: '127.0.0.1', port: 0 },
    { path: `${folder}/socket` },
    { path: `\0${folder}` },
  ].map((address) => createServer((socket) => socket.destroy()).listen(address));
  await Promise.all(listeners.map((server) => once(server, 'listening')));
  const T = { folder, data, port: listeners[0].address().port, pid: process.pid };
  const attempts = { ...REACHES, [OWN]: 'fs.appendFileSync(T.data + "/mine/mine.db", "!")' };
  const { child } = await startStandIn(
    `const fs = require('fs'), T = ${JSON.stringify(T)};
    const dial = (to) => new Promise((yes, no) => require('net').connect(to, yes).on('error', no).unref());
    (async () => {
      const worked = {};
      ${Object.entries(attempts)
        .map(
          ([name, code]) =>
            `worked[${JSON.stringify(name)}] = await (async () => ${code})().then(() => true, () => false);`,
        )
        .join('\n')}
      fs.writeSync(3, JSON.stringify({ worked, env: Object.keys(process.env) }));
      process.exit(0);
    })()`,
    { plugin_isolation },
    folder,
  );
  const report = JSON.parse(await text(child.process.stdio[3]));
  for (const server of listeners) server.close();
  return report;
}

describeConfined('a program in the place of a lane', () => {
  let confined, free;
  beforeAll(async () => ([confined, free] = await Promise.all(['required', 'off'].map(attempt))));

  test.each(Object.keys(REACHES))('cannot %s, though with isolation off it can', (name) => {
    expect([confined.worked[name], free.worked[name]]).toEqual([false, true]);
  });

  test("can write its own data, and has none of the host's variables", () => {
    expect(confined.worked[OWN]).toBe(true);
    expect(confined.env.filter((name) => name !== 'PWD').sort()).toEqual([
      'LD_LIBRARY_PATH',
      'SQLITE_TMPDIR',
      'TZ',
    ]);
  });

  test('has no capability, and can gain none', async () => {
    const { child } = await startStandIn(
      'require("fs").writeSync(3, "up"); setInterval(() => {}, 1000)',
      { plugin_isolation: 'required' },
    );
    await once(child.process.stdio[3], 'data');
    const status = await readFile(`/proc/${await child.pid}/status`, 'utf8');
    child.kill();
    await once(child.process, 'close');
    expect(status).toMatch(/^CapEff:\s+0+$/m);
    expect(status).toMatch(/^CapPrm:\s+0+$/m);
    expect(status).toMatch(/^NoNewPrivs:\s+1$/m);
    expect(status).toMatch(/^Seccomp:\s+2$/m);
  });
});

const COUNTER =
  'http.handle("GET", "/", function() return {json = kv.incr("n")} end, {public = true})';
const isolationOf = async (cms, name = 'counter') =>
  (await cms.get(`/api/v1/admin/plugins/${name}/info`)).json.isolation;
const saidUnconfined = (cms) =>
  cms.logs.filter(({ msg }) => msg.includes('not confined')).map(({ msg }) => msg);

describeConfined('a server', () => {
  test('confines its lanes by default, says so, and watches the real process', async () => {
    const cms = await startCms({ counter: COUNTER }, { plugin_isolation: undefined });
    expect((await cms.route('counter/')).json).toBe(1);
    const info = (await cms.get('/api/v1/admin/plugins/counter/info')).json;
    expect(info.isolation).toEqual({ level: 'full', left_open: [] });
    expect(info.lanes[0].pid).toBe(lanePid(cms, 'counter'));
    expect(info.lanes[0].memory_bytes).toBeGreaterThan(20 * 2 ** 20);
    expect((await cms.cli('plugin', 'info', 'counter')).stdout).toMatch(/^Isolation: +full/m);
    expect(saidUnconfined(cms)).toEqual([]);

    // Ctrl-C reaches every process of the group, and must end none of them.
    const before = lanesOf(cms.process.pid);
    for (const { pid } of [...childrenOf(cms.process.pid), ...before]) process.kill(pid, 'SIGINT');
    expect((await cms.route('counter/')).json).toBe(2);
    expect(lanesOf(cms.process.pid)).toEqual(before);
  });

  test('says which plugin it cannot confine, and does not run that one if it must', async () => {
    const cms = await startCms({ counter: COUNTER }, { plugin_isolation: 'auto' });
    await cms.route('counter/');
    await cms.stop();
    const data = join(cms.folder, 'modula.db.plugins');
    renameSync(join(data, 'counter'), join(cms.folder, 'elsewhere'));
    symlinkSync('../elsewhere/counter.db', join(data, 'counter.db'));
    await cms.start();
    expect((await cms.route('counter/')).json).toBe(2);
    expect(await isolationOf(cms)).toEqual({
      level: 'none',
      left_open: [expect.stringContaining('symbolic link')],
    });
    expect(cms.logOf('counter').join()).toContain('is not confined');
    cms.configure({ plugin_isolation: 'required' });
    await cms.restart();
    expect(cms.logOf('counter').at(-1)).toMatch(/^load failed: .*"required".*symbolic link/);
  });
});

test.each([
  ['is missing', undefined, 'bwrap is not on the PATH; install the package bubblewrap'],
  [
    'is forbidden',
    'echo "bwrap: No permissions to create new namespace" >&2; exit 1',
    'No permissions to create',
  ],
])(
  'where bubblewrap %s, "auto" says so once and "required" does not start',
  async (_, script, cause) => {
    const PATH = tempFolder();
    if (script) writeFileSync(join(PATH, 'bwrap'), `#!/bin/sh\n${script}`, { mode: 0o755 });
    const cms = await prepareCms(
      { counter: COUNTER, second: COUNTER },
      { plugin_isolation: 'required' },
    );
    const expected = process.platform === 'linux' ? cause : 'it needs Linux';
    await expect(cms.start({ PATH })).rejects.toThrow(expected);
    cms.configure({ plugin_isolation: 'auto' });
    await cms.start({ PATH });
    expect((await cms.route('counter/')).json).toBe(1);
    expect(saidUnconfined(cms)).toEqual([expect.stringContaining(expected)]);
    expect(await isolationOf(cms)).toEqual({
      level: 'none',
      left_open: [expect.stringContaining(expected)],
    });
  },
);

test("a file in the first release's place moves into its folder, with its log, and nothing is lost", async () => {
  const cms = await startCms({ counter: COUNTER });
  const data = join(cms.folder, 'modula.db.plugins');
  const count = async () => (await cms.route('counter/')).json;
  await count();
  const backup = join(tempFolder(), 'backup');
  await runCli(['backup', backup, '--config', cms.configFile]);
  await count();
  process.kill(lanePid(cms, 'counter'), 'SIGSTOP');
  await cms.stop('SIGKILL');

  // As if a start had been killed between moving the log and the file.
  expect(existsSync(join(data, 'counter/counter.db-wal'))).toBe(true);
  renameSync(join(data, 'counter'), join(data, 'counter.moving'));
  renameSync(join(data, 'counter.moving/counter.db'), join(data, 'counter.db'));
  await cms.start();
  expect(await count()).toBe(3);
  expect(readdirSync(data)).toEqual(['counter']);

  // One plugin's file from a backup takes the place of its data, which is kept.
  await cms.stop();
  renameSync(join(backup, 'modula.db.plugins/counter.db'), join(data, 'counter.db'));
  await cms.start();
  expect(await count()).toBe(2);
  const [, aside] = readdirSync(data).sort();
  expect(readdirSync(join(data, aside))).toContain('counter.db');
  expect(cms.logs.map(({ msg }) => msg).join()).toContain(
    `what it had is kept in ${join(data, aside)}`,
  );
});
