import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { atEnd, CLI, prepareCms, runCli } from '../support/cms.js';

const PATIENTLY = { timeout: 20_000 };
const LONG = 90_000;
const notes = String.raw`
  plugin_info = {name = "notes", version = "1.0.0", description = "red \27[31m \194\155 text",
    core_access = {content_data = {"read"}}}
  http.handle("POST", "/echo", function(req)
    log.info("said \27[2J", {size = #req.body})
    return {body = req.body}
  end)
  http.handle("GET", "/boom", function() error("boom") end)
  hooks.on("after_create", "content_data", function() error("no") end)
  request.register("api.example.com")`;

let cms;
const cli = (...args) => cms.cli(...args);
const json = async (...args) => JSON.parse((await cli(...args, '--json')).stdout);
const failure = (words) => ({ code: 1, stdout: '', stderr: expect.stringContaining(words) });
const states = async () =>
  (await cms.get('/api/v1/admin/plugins/notes/review')).json.permissions
    .map(({ state }) => state)
    .join(' ');

beforeAll(async () => {
  cms = await prepareCms({ notes, broken: 'x = = 1', off: '' }, { plugin_auto_approve: [] });
  await cms.start();
});

test(
  'approve needs consent and exact names, and its selectors combine',
  async () => {
    const approve = (...args) => cli('plugin', 'approve', 'notes', ...args);
    expect(
      await Promise.all([
        approve('--all'),
        approve(),
        approve('--route', 'POST /echo', '--route', 'GET /bom'),
      ]),
    ).toEqual([
      failure('pass --yes'),
      failure('say what to approve'),
      failure('did you mean "GET /boom"'),
    ]);
    expect(await states()).toBe('pending pending pending pending pending');

    const { stdout } = await approve(
      '--route',
      'post /echo',
      '--all-hooks',
      '--domain',
      'api.example.com',
      '--yes',
    );
    expect(stdout).toBe(
      ['route', 'hook', 'domain']
        .map((kind) => `Approved 1 ${kind}(s) for plugin "notes".\n`)
        .join(''),
    );
    await cli(
      'plugin',
      'revoke',
      'notes',
      '--domain',
      'api.example.com',
      '--core',
      'content_data:read',
    );
    expect(await states()).toBe('approved pending approved revoked revoked');
    expect((await json('plugin', 'approve', 'notes', '--all', '--yes')).decided).toHaveLength(3);
    expect(await approve('--all')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Nothing to approve'),
    });
  },
  LONG,
);

test(
  'call shows the response and its trace, and exits by the status',
  async () => {
    const [sent, saved] = ['sent', 'saved'].map((name) => join(cms.folder, name));
    writeFileSync(sent, Buffer.from([0, 255, 13, 10]));
    const [echo, boom] = await Promise.all([
      cli('plugin', 'call', 'notes', 'POST', '/echo', '--data', 'é\x1b[2J', '--trace'),
      cli('plugin', 'call', 'notes', 'GET', '/boom', '--trace'),
      cli('plugin', 'call', 'notes', 'POST', '/echo', '--data', `@${sent}`, '--output', saved),
    ]);
    expect(echo).toEqual({
      code: 0,
      stdout: 'é\\x1b[2J\n',
      stderr: expect.stringMatching(/^200 OK[^]*said \\x1b\[2J size=6/),
    });
    expect(boom).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^500 [^]*notes\/init.lua:8: boom/),
    });
    expect(readFileSync(saved)).toEqual(readFileSync(sent));
  },
  LONG,
);

test(
  "a plugin's text cannot act on the terminal, as text or as JSON",
  async () => {
    const runs = await Promise.all([
      cli('plugin', 'list'),
      cli('plugin', 'info', 'notes'),
      cli('plugin', 'review', 'notes'),
      cli('plugin', 'info', 'notes', '--json'),
    ]);
    for (const { stdout } of runs)
      expect(stdout).toMatch(/^[\n\P{Cc}]*red \\(x|u00)1b[\n\P{Cc}]*$/u);
    expect(JSON.parse(runs[3].stdout)).toMatchObject({
      description: 'red \x1b[31m \x9b text',
      author: '',
    });
  },
  LONG,
);

test(
  'events shows failed ones and retries them',
  async () => {
    await cms.createContent({ title: 'a' });
    const failed = async () =>
      (await cms.get('/api/v1/admin/plugins/notes/events')).json.counts.failed;
    await expect.poll(failed, PATIENTLY).toBe(1);
    expect((await cli('plugin', 'events', 'notes')).stdout).toMatch(
      /failed .*after_create:content_data[^]*0 held, 1 failed/,
    );
    expect((await cli('plugin', 'events', 'notes', '--retry')).stdout).toBe(
      'Queued 1 failed event again.\n',
    );
  },
  LONG,
);

test(
  'a token has its role at once, ends when revoked, and both are audited',
  async () => {
    const { token } = await json('token', 'create', 'ci');
    const env = { MODULA_URL: cms.url, MODULA_TOKEN: token };
    const [reading, changing, listed] = await Promise.all([
      runCli(['plugin', 'info', 'notes'], { env }),
      runCli(['plugin', 'disable', 'notes'], { env }),
      cli('token', 'list'),
    ]);
    expect([reading.code, changing]).toEqual([0, failure('your role may not')]);
    expect(listed.stdout).toMatch(/ci +viewer/);
    expect(listed.stdout).not.toContain(token);
    await cli('token', 'revoke', 'ci');
    expect(await runCli(['plugin', 'info', 'notes'], { env })).toEqual(
      failure('does not accept this token'),
    );
    expect((await cli('audit', '-n', '3')).stdout).toMatch(
      /token.revoke[^]*ci +plugin.disable +notes +FAILED[^]*token.create/,
    );
  },
  LONG,
);

test(
  'info says in plain words whether the breaker has paused the routes, and how to resume',
  async () => {
    const info = async () => (await cli('plugin', 'info', 'notes')).stdout;
    for (let failures = 0; failures < 5; failures++) await cms.route('notes/boom');
    expect(await info()).toMatch(
      /^CB State: +open\n.*paused its routes after repeated errors\n.*plugin logs notes\n.*plugin enable notes\nCB Errors: +5$/m,
    );
    await cli('plugin', 'enable', 'notes');
    expect(await info()).toMatch(
      /^CB State: +closed\n.*has not paused its routes\nCB Errors: +0$/m,
    );
  },
  LONG,
);

test(
  'a misspelt name and a failed reload exit 1 with the cause',
  async () => {
    expect(
      await Promise.all([cli('plugin', 'logs', 'ntes'), cli('plugin', 'reload', 'broken')]),
    ).toEqual([failure('did you mean "notes"'), failure('broken/init.lua:1:')]);
  },
  LONG,
);

test(
  'logs --follow outlasts a restart, and list works while the server is down',
  async () => {
    const follower = spawn(process.execPath, [
      CLI,
      'plugin',
      'logs',
      'notes',
      '-f',
      '--config',
      cms.configFile,
      '--url',
      cms.url,
    ]);
    atEnd(() => follower.kill());
    let output = '';
    for (const stream of [follower.stdout, follower.stderr])
      stream.on('data', (chunk) => (output += chunk));
    await expect
      .poll(() => output, PATIENTLY)
      .toContain('loaded version 1.0.0; 5 of its permissions await approval');
    expect((await cli('plugin', 'disable', 'off')).stdout).toBe(
      'plugin "off" disabled successfully.\n',
    );
    await cms.stop();

    // Either of these would be listed as invalid if it were run.
    cms.writePlugin('off', 'error("ran")');
    cms.writePlugin('barred', 'error("ran")');
    cms.writePlugin('notes', { 'init.lua': notes.replace('1.0.0', '2.0.0') });
    cms.configure({ port: new URL(cms.url).host, plugin_allowed: ['notes', 'off', 'broken'] });
    const [listed, info, stale] = await Promise.all([
      json('plugin', 'list'),
      cli('plugin', 'info', 'notes'),
      cli('plugin', 'info', 'notes', '--token', 'x'),
    ]);
    expect(listed.map(({ name, version, valid, state }) => [name, version, valid, state])).toEqual([
      ['barred', '', true, 'not allowed'],
      ['broken', '', false, 'not loaded'],
      ['notes', '2.0.0', true, 'not loaded'],
      ['off', '1.0.0', true, 'stopped'],
    ]);
    expect([info, stale]).toEqual([
      failure('Start the server, or pass --token'),
      failure('cannot reach the server'),
    ]);

    await cms.start();
    await expect.poll(() => output, PATIENTLY).toMatch(/lost the server[^]*loaded version 2.0.0/);
  },
  LONG,
);

test(
  'config check reports warnings and errors',
  async () => {
    const other = await prepareCms({}, { plugin_max_vm: 2 });
    const check = (...args) => runCli(['config', 'check', '--config', other.configFile, ...args]);
    expect(await check()).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('"plugin_max_vms"'),
    });
    expect((await check('--strict')).code).toBe(1);
    other.configure({ plugin_timeout: 'soon' });
    const { code, stdout } = await check('--json');
    expect([code, JSON.parse(stdout)]).toMatchObject([
      1,
      { valid: false, errors: [expect.stringContaining('plugin_timeout')] },
    ]);
  },
  LONG,
);
