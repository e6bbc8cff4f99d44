import { request } from 'node:http';
import { describe, expect, test } from 'vitest';
import { WriteQueue } from '../../src/hooks/write-queue.js';
import { DatabaseUnavailableError } from '../../src/index.js';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { startHost } from '../support/host.js';
import { inParallel, SPIN } from '../support/lua.js';
import { createToken, inDatabase } from '../support/tokens.js';

const slow = `${SPIN} hooks.on("before_create", "*", function(row) log.info(row.title) spin(0.3) end)`;
const editor = `
  plugin_info = {name = "editor", version = "1", description = "x", core_access = {content_data = {"read", "write"}}}
  http.handle("POST", "/", function(req)
    return {json = {assert(core.update("content_data", {set = {body = "edited"}, where = {title = "first"}}))}}
  end)`;

test('behind slow writes, others get in between, the abandoned are dropped, and SIGTERM refuses the rest', async () => {
  const cms = await startCms({ slow, editor });
  await createToken(cms, 'leaver', 'editor');
  await cms.createContent({ title: 'first' });
  const ahead = inParallel(3, 3, () => cms.createContent({ title: 'ahead' }));
  await expect.poll(() => cms.logOf('slow')).toContain('ahead');
  const gone = request(`${cms.url}/api/v1/contentdata`, {
    method: 'POST',
    headers: { authorization: `Bearer ${cms.token}` },
  }).on('error', () => undefined);
  await new Promise((sent) => gone.end('{"title": "gone"}', sent));
  await cms.content();
  gone.destroy();
  const behind = inParallel(60, 60, () => cms.createContent({ title: 'behind' }));

  expect((await cms.post('/api/v1/plugins/editor/')).status).toBe(200);
  expect(await cms.cli('token', 'revoke', 'leaver')).toMatchObject({ code: 0, stderr: '' });
  await ahead;
  // On a slow machine the others have by now been refused for waiting too long.
  const last = inParallel(20, 20, () => cms.createContent({ title: 'last' }).catch(() => ({})));
  await cms.content();
  expect(await cms.stop()).toBe(0);

  const refused = [...(await behind), ...(await last)].filter(({ status }) => status !== 201);
  expect(refused.find(({ json }) => /shutting down/.test(json?.error))).toMatchObject({
    status: 503,
    headers: { 'retry-after': '1' },
  });
  expect(cms.logOf('slow')).not.toContain('gone');
  const rows = await inDatabase(cms, (db) => db.query('SELECT title FROM content_data'));
  expect(rows).toHaveLength(84 - refused.length);
});

describe.each(DRIVERS)('on %s', (db_driver) => {
  test('the queue is bounded by count and bytes, and an aborted write never begins', async () => {
    const { plugins } = await startHost({}, { db_driver });
    const change = { table: 'posts', action: 'create', row: {} };
    let open;
    const gate = new Promise((resolve) => (open = resolve));
    const held = inParallel(10, 10, () => plugins.write(change, () => gate));
    let begun = 0;
    const write = (options) =>
      plugins.write(change, () => begun++, options).catch((error) => error);

    for (const sizes of [[2 ** 28], Array(10_000).fill(0)]) {
      const controllers = sizes.map(() => new AbortController());
      const waiting = sizes.map((bytes, at) => write({ bytes, signal: controllers[at].signal }));
      expect(await write()).toBeInstanceOf(DatabaseUnavailableError);
      for (const controller of controllers) controller.abort('gone');
      expect(await Promise.all(waiting)).toContain('gone');
    }
    const last = write();
    open();
    await Promise.all([held, last]);
    expect(begun).toBe(1);
  });
});

test('a write that has waited too long is refused', async () => {
  const queue = new WriteQueue({
    width: 1,
    batchWidth: 1,
    maxWaiting: 9,
    maxBytes: 9,
    maxWaitMs: 10,
  });
  void queue.run(() => new Promise(() => undefined), {});
  await expect(queue.run(async () => 0, {})).rejects.toThrow('kept this one waiting');
});
