import { once } from 'node:events';
import { chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { beforeAll, describe, expect, test } from 'vitest';
import { hostKey } from '../../../src/console/terminal/ssh/host-key.js';
import { LIMITS, SshServer } from '../../../src/console/terminal/ssh/server.js';
import { atEnd, prepareCms, tempFolder } from '../../support/cms.js';
import { lacks, makeKey, pluginWithScreens, Screen, ssh, sshPort, uiLane } from './terminals.js';

const demo = pluginWithScreens(
  'demo',
  {
    count: `local n = 0
      while yield(tui.text({"count " .. n})).key ~= "q" do n = n + 1 end`,
    loop: 'yield(tui.text({"ready"})) while true do end',
    raise: 'error("out of \\27[31mluck")',
    size: 'local e = ctx while true do e = yield(tui.text({"size " .. e.width .. "x" .. e.height})) end',
  },
  `http.handle("GET", "/ping", function() return {body = "pong"} end)
   hooks.on("before_create", "content_data", function(row) row.slug = "hooked" end, {writes = {"slug"}})`,
);

describe.skipIf(lacks('ssh'))('over SSH', () => {
  let cms, port, key;
  const authorize = (text) => writeFileSync(join(cms.folder, 'operators'), text);
  const inUse = async () => (await uiLane(cms, 'demo')).in_use;
  const answers = async () => [
    (await cms.route('demo/ping')).text,
    (await cms.createContent({ title: 'x' })).json.slug,
  ];
  const library = async (options) => {
    const client = new ssh2.Client().on('error', () => undefined);
    atEnd(() => void client.end());
    client.connect({ host: '127.0.0.1', port, username: 'x', ...options });
    await once(client, 'ready');
    return client;
  };

  beforeAll(async () => {
    key = makeKey('ops@desk');
    cms = await prepareCms(
      { demo },
      { ssh_port: 0, ssh_authorized_keys: 'operators', plugin_timeout: 3 },
    );
    authorize(key.line);
    await cms.start({ CI: 'true' });
    port = sshPort(cms);
  });

  test('four sessions use a screen, and a fifth gets in once one has dropped', async () => {
    const four = [1, 2, 3, 4].map(() => ssh(port, key, 'demo/count'));
    for (const [at, screen] of four.entries()) await screen.press('x'.repeat(at), `count ${at}`);
    const fifth = ssh(port, key, 'demo/count');
    await fifth.shows('Plugin busy');
    expect(await answers()).toEqual(['pong', 'hooked']);

    four[0].child.kill('SIGKILL');
    await expect.poll(inUse).toBe(3);
    await fifth.press('\r', 'count 0');
    await four[3].press('x', 'count 4');
    expect(await answers()).toEqual(['pong', 'hooked']);

    for (const screen of [...four.slice(1), fifth]) {
      screen.input.write('q');
      expect(await screen.exited).toBe(0);
      expect(screen.raw.endsWith('\x1b[?25h\x1b[?1049l')).toBe(true);
    }
    expect(await inUse()).toBe(0);
  });

  test('a screen that loops or raises ends with a message, and the console lives on', async () => {
    const screen = ssh(port, key, 'demo/loop');
    await screen.shows('ready');
    screen.input.write('x');
    expect(await answers()).toEqual(['pong', 'hooked']);
    await screen.shows('demo/screens/loop.lua:1: timed out after 3000 ms');
    await screen.press('\x1b', 'demo/raise');
    await screen.press('jj\r', 'out of \\x1b[31mluck');
    await screen.press('q1', /demo +1 +running +closed +0\/\d +0\/4/);
    expect(screen.raw).toContain('\x1b[32mrunning');
  });

  test("actions are audited under the key's comment, or else its fingerprint", async () => {
    const [rsa, ecdsa] = [makeKey('', 'rsa'), makeKey('night shift', 'ecdsa')];
    authorize(
      `\ufeff# keys\r\n\r\n${key.line}\r\n  ${rsa.line}\r\nno-port-forwarding ${ecdsa.line}\r\n`,
    );
    for (const [holder, name] of [
      [rsa, rsa.fingerprint],
      [ecdsa, 'night shift'],
    ]) {
      await ssh(port, holder).press('\re', 'demo: enabled');
      const latest = async () => (await cms.get('/api/v1/admin/audit')).json.entries[0];
      await expect.poll(latest).toMatchObject({ actor: name, action: 'plugin.enable' });
    }
  });

  test('an unknown key is refused, and so is one whose options cannot be honoured', async () => {
    const [unknown, limited] = [makeKey('unknown'), makeKey('limited')];
    authorize(`${key.line}\nfrom="192.0.2.1" ${limited.line}\n# ${unknown.line}\nnonsense`);
    for (const stranger of [unknown, limited]) {
      const screen = ssh(port, stranger);
      expect(await screen.exited).toBe(255);
      expect(screen.stderr).toContain('Permission denied (publickey)');
    }
    const log = () => cms.logs.map(({ msg }) => msg).join('\n');
    await expect.poll(log).toContain(`refused ${unknown.fingerprint} from 127.0.0.1`);
    expect(log()).toContain('operators:2 is refused: the option from is not supported');
    expect(log()).toContain('operators:4 is refused: it is no Ed25519');
  });

  test('the public half of a key is not enough', async () => {
    const agentSigningWith = (file) =>
      Object.assign(new ssh2.BaseAgent(), {
        getIdentities: (done) => done(null, [ssh2.utils.parseKey(key.line)]),
        sign: (_key, data, _options, done) =>
          done(null, ssh2.utils.parseKey(readFileSync(file)).sign(data)),
      });
    await library({ agent: agentSigningWith(key.file) });
    await expect(library({ agent: agentSigningWith(makeKey('other').file) })).rejects.toThrow(
      'All configured authentication methods failed',
    );
  });

  test('there is no shell, file transfer or forwarding', async () => {
    const refusals = [
      ['echo hi', ['-tt'], 'name a screen as plugin/screen'],
      ['', ['-T'], 'the console needs a terminal; use ssh -t'],
      ['sftp', ['-s'], 'subsystem request failed'],
      ['', ['-W', new URL(cms.url).host], 'administratively prohibited'],
      [
        '',
        ['-N', '-o', 'ExitOnForwardFailure=yes', '-R', `0:${new URL(cms.url).host}`],
        'remote port forwarding failed',
      ],
    ];
    for (const [command, flags, words] of refusals) {
      const screen = ssh(port, key, command, flags);
      expect(await screen.exited).not.toBe(0);
      expect(screen.stderr).toContain(words);
    }
  });

  test('a screen follows the window, up to 300 by 100', async () => {
    const client = await library({ privateKey: readFileSync(key.file) });
    const channel = await new Promise((resolve) =>
      client.exec('demo/size', { pty: { cols: 160, rows: 50 } }, (_, stream) => resolve(stream)),
    );
    const screen = new Screen(channel, channel);
    await screen.shows('size 160x47');
    channel.setWindow(60_000, 60_000, 0, 0);
    await screen.shows('size 300x97');
    await expect.poll(() => screen.lines.length).toBe(100);
    channel.setWindow(3, 20, 0, 0);
    await screen.shows('Too small');
    channel.setWindow(24, 80, 0, 0);
    await screen.shows('size 80x21');
  });

  test('ctrl+c twice leaves a screen that is flooded with keys', async () => {
    const screen = ssh(port, key, 'demo/count');
    await screen.press('x'.repeat(1_000_000), /count \d\d/);
    expect(await answers()).toEqual(['pong', 'hooked']);
    screen.input.write('\x03\x03');
    expect(await screen.exited).toBe(0);
  });

  test('stopping the server restores terminals', async () => {
    const screen = ssh(port, key, 'demo/count');
    await screen.shows('count 0');
    expect(await cms.stop()).toBe(0);
    await screen.exited;
    expect(screen.raw).toContain('\x1b[?1049l');
  });
});

test('the host key is made once, for its owner alone', () => {
  const file = join(tempFolder(), 'host');
  expect(hostKey(file)).toEqual(hostKey(file));
  expect(statSync(file).mode & 0o777).toBe(0o600);
  writeFileSync(file, 'not a key');
  expect(() => hostKey(file)).toThrow('is no private key');
  chmodSync(file, 0o644);
  expect(() => hostKey(file)).toThrow('other users have access');
});

describe.skipIf(lacks('ssh'))('the limits of the SSH server', () => {
  async function serve(limits) {
    const key = makeKey('ops');
    const tokens = [];
    const settings = {
      host: '127.0.0.1',
      port: 0,
      hostKeyFile: join(tempFolder(), 'host'),
      authorizedKeysFile: `${key.file}.pub`,
      baseUrl: '',
    };
    const host = { log: () => undefined, token: async (_, signal) => String(tokens.push(signal)) };
    const server = new SshServer(settings, host, { ...LIMITS, ...limits });
    atEnd(() => server.close());
    return { key, tokens, port: (await server.listen()).port };
  }

  /** Resolves to whether the server greeted it. */
  function silentClient(port) {
    const socket = connect(port, '127.0.0.1').on('error', () => undefined);
    atEnd(() => void socket.destroy());
    const closed = new Promise((resolve) => socket.on('close', () => resolve(false)));
    return { closed, greeted: Promise.race([once(socket, 'data').then(Boolean), closed]) };
  }

  test.each(['connections', 'strangers'])('%s past the limit are turned away', async (limit) => {
    const { port } = await serve({ [limit]: 2 });
    const greeted = [];
    for (let n = 0; n < 3; n++) greeted.push(await silentClient(port).greeted);
    expect(greeted).toEqual([true, true, false]);
  });

  test('a client that does not sign in is dropped', async () => {
    const { port } = await serve({ signInMs: 100 });
    expect(await silentClient(port).closed).toBe(false);
  });

  test('a client that has gone silent is dropped, and its token with it', async () => {
    const { port, key, tokens } = await serve({ keepAliveMs: 300 });
    const { child } = ssh(port, key, '', ['-N']);
    await expect.poll(() => tokens.length).toBe(1);
    child.kill('SIGSTOP');
    await expect.poll(() => tokens[0].aborted).toBe(true);
  });
});
