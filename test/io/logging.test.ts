import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readFileSync } from 'node:fs';
import { createServer, Socket } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { atEnd, prepareCms, QUICK_CLI, ROOT, tempFolder } from '../support/cms.js';

const chatty = `
  http.handle("GET", "/", function(req)
    for line = 1, 50 do log.info(req.query.n .. " " .. line .. " " .. ("x"):rep(2000)) end
    return {body = "ok"}
  end, {public = true})`;

/** A server that is reached without reading its log. `wrap` may change the command. */
async function serve(stdio, wrap = (command) => command) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const port = `127.0.0.1:${probe.address().port}`;
  await once(probe.close(), 'close');
  const cms = await prepareCms({ chatty }, { port });
  const [program, ...args] = wrap([
    process.execPath,
    QUICK_CLI,
    'serve',
    '--config',
    cms.configFile,
  ]);
  cms.process = spawn(program, args, { stdio });
  cms.exited = once(cms.process, 'exit').then(([code]) => code);
  cms.url = `http://${port}`;
  await expect.poll(async () => (await cms.route('chatty/?n=0')).text).toBe('ok');
  return cms;
}

async function chat(cms, times) {
  for (let n = 1; n <= times; n++) expect((await cms.route(`chatty/?n=${n}`)).text).toBe('ok');
}

const health = async (cms) => (await cms.get('/api/v1/health')).json;

function namedPipe() {
  const path = join(tempFolder(), 'log');
  execFileSync('mkfifo', [path]);
  const openReader = () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return { reader: openReader(), writer: openSync(path, 'w'), openReader };
}

test.runIf(existsSync('/dev/full'))('on a full disk, lines are dropped and counted', async () => {
  const full = openSync('/dev/full', 'w');
  const cms = await serve(['ignore', full, full]);
  closeSync(full);
  await expect.poll(async () => (await health(cms)).dropped_log_lines).toBeGreaterThan(50);
  expect(await cms.stop()).toBe(0);
});

test('a pipe that nobody reads holds up neither requests nor SIGTERM', async () => {
  const { reader, writer } = namedPipe();
  atEnd(() => [reader, writer].forEach((fd) => closeSync(fd)));
  const cms = await serve(['ignore', writer, writer]);
  await chat(cms, 5);
  expect((await health(cms)).status).toBe('ok');
  expect(await cms.stop()).toBe(0);
});

test('what a closed pipe lost is logged once it has a reader again', async () => {
  const { reader, writer, openReader } = namedPipe();
  const cms = await serve(['ignore', writer, 'ignore']);
  closeSync(writer);
  closeSync(reader);
  await chat(cms, 1);
  await expect.poll(async () => (await health(cms)).dropped_log_lines).toBeGreaterThanOrEqual(50);
  const log = text(new Socket({ fd: openReader(), writable: false }));
  expect(await cms.stop()).toBe(0);
  expect(await log).toMatch(/\d+ log lines could not be written/);
});

test('a reader that falls behind gets every line, whole and in order, even at exit', async () => {
  const cms = await serve(['ignore', 'pipe', 'ignore']);
  await chat(cms, 9);
  const stopped = cms.stop();
  const lines = (await text(cms.process.stdout)).trimEnd().split('\n');
  const numbers = lines.flatMap((line) => /^\d+ \d+/.exec(JSON.parse(line).msg)?.[0] ?? []);
  expect(numbers).toEqual(
    [...Array(500).keys()].map((at) => `${Math.floor(at / 50)} ${(at % 50) + 1}`),
  );
  expect(await stopped).toBe(0);
});

test.runIf(existsSync('/usr/bin/script') && process.platform === 'linux')(
  'a stopped terminal holds up neither requests nor SIGTERM',
  async () => {
    const pidFile = join(tempFolder(), 'pid');
    const cms = await serve(['pipe', 'ignore', 'ignore'], (command) => [
      'script',
      '-qec',
      `echo $$ > ${pidFile}; exec ${command.map((part) => `'${part}'`).join(' ')}`,
      '/dev/null',
    ]);
    // Ctrl-S
    cms.process.stdin.write('\x13');
    await chat(cms, 5);
    process.kill(Number(readFileSync(pidFile, 'utf8')), 'SIGTERM');
    expect(await cms.exited).toBe(0);
  },
);

test.runIf(existsSync('/dev/full'))("the library's own logger survives a full disk", async () => {
  const program = `
    import { createPluginSystem } from ${JSON.stringify(join(ROOT, 'dist/index.js'))};
    const plugins = createPluginSystem({ config: {}, authenticate: () => undefined });
    await plugins.start();
    console.error((await plugins.health()).droppedLogLines);
    await plugins.close();`;
  const full = openSync('/dev/full', 'w');
  const child = spawn(process.execPath, ['--input-type=module', '-e', program], {
    cwd: tempFolder(),
    stdio: ['ignore', full, 'pipe'],
  });
  closeSync(full);
  expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['1\n', [0, null]]);
});
