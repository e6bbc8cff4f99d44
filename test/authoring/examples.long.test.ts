import { createHmac } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { atEnd, ROOT, runCli, startCms } from '../support/cms.js';
import { startUpstream } from '../support/upstream.js';

const PLUGINS = join(ROOT, 'plugins');
const EXAMPLES = readdirSync(PLUGINS).filter((name) => name !== 'README.md');

test.each(EXAMPLES)('the Lua tests of %s pass', async (name) => {
  const run = await runCli(['plugin', 'test', join(PLUGINS, name), '--timeout=30']);
  expect(run.code, run.stdout + run.stderr).toBe(0);
});

test("with the repository's config every example runs, and the webhook keeps quiet", async () => {
  const config = JSON.parse(readFileSync(join(ROOT, 'modula.config.json'), 'utf8'));
  expect(config.plugin_auto_approve.toSorted()).toEqual(EXAMPLES);
  const cms = await startCms({}, { ...config, port: '127.0.0.1:0', plugin_directory: PLUGINS });
  expect((await cms.createContent({ title: 'First page' })).json.slug).toBe('first-page');
  await expect.poll(async () => (await cms.route('activity/feed')).json.entries).toHaveLength(1);
  expect((await cms.get('/api/v1/health')).json.status).toBe('ok');
  const review = JSON.parse((await cms.cli('plugin', 'review', 'webhook', '--json')).stdout);
  expect(review.permissions).toEqual([]);
  await cms.stop();
  expect(cms.logOf('webhook')).toEqual(['loaded version 1.1.0']);
  expect(cms.logs.filter(({ plugin, level }) => plugin && level >= 40)).toEqual([]);
});

test('the webhook signs what it sends, and tries again after a 503', async () => {
  const secret = 'the-key-of-this-test';
  const statuses = [503, 204];
  const receiver = await startUpstream({
    '/hook': (_, res) => res.writeHead(statuses.shift()).end(),
  });
  atEnd(receiver.close);
  const cms = await startCms(
    {},
    {
      plugin_directory: PLUGINS,
      plugin_allowed: ['webhook'],
      plugin_auto_approve: ['webhook'],
      plugin_request_allow_local: true,
      plugin_settings: { webhook: { url: `${receiver.url}/hook`, secret } },
    },
  );
  const page = (await cms.createContent({ title: 'Crème "brûlée"', body: 'private' })).json;

  await expect.poll(() => receiver.seen).toHaveLength(2);
  const timestamps = receiver.seen.map(({ headers, body }) => {
    const timestamp = headers['x-webhook-timestamp'];
    const mac = createHmac('sha256', secret).update(`${timestamp}.`).update(body).digest('hex');
    expect(headers['x-webhook-signature']).toBe(`sha256=${mac}`);
    return Number(timestamp);
  });
  expect(timestamps[1]).toBeGreaterThan(timestamps[0]);
  expect(Math.abs(Date.now() / 1000 - timestamps[1])).toBeLessThan(60);
  const [first, second] = receiver.seen.map(({ body }) => JSON.parse(body));
  expect(first).toEqual({
    id: expect.any(String),
    action: 'create',
    content: { id: page.id, title: page.title, slug: '', status: 'draft' },
  });
  expect(second).toEqual(first);
});
