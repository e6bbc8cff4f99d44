import { expect, test } from 'vitest';
import { describePostgres, startNodes } from '../support/nodes.js';

const NEWS = `
  http.handle("GET", "/n/{name}", function() return {body = db.ulid()} end, {public = true, cache = 600})
  http.handle("GET", "/page", function() return {body = "<html><script></script>"} end, {public = true})
  http.handle("POST", "/purge", function(req)
    for _ = 1, 100 do http.purge(req.query.path) end
    return {}
  end)`;

describePostgres('two nodes', () => {
  test("empty each other's caches, with few messages, and honour each other's passes", async () => {
    const { a, b, sql } = await startNodes({ news: NEWS });
    const made = async (node, name = 'x') => (await node.route(`news/n/${name}`)).text;
    const rounds = async () => (await sql('SELECT purges FROM modula_plugins'))[0].purges;
    /** Starting nodes look at each other's approvals, which empties their caches too. */
    const settled = (node) =>
      expect.poll(async () => (await made(node)) === (await made(node))).toBe(true);
    async function emptiesOther(node, other, path) {
      await settled(other);
      const before = await made(other);
      expect((await node.post(path)).status).toBe(200);
      await expect.poll(() => made(other)).not.toBe(before);
    }

    await emptiesOther(a, b, '/api/v1/plugins/news/purge');
    await emptiesOther(b, a, '/api/v1/plugins/news/purge?path=/n/x');

    const [before, start] = [await rounds(), performance.now()];
    for (let sent = 0; sent < 20; sent++) await a.post('/api/v1/plugins/news/purge');
    // One at once, and one that may have been on its way from before.
    expect((await rounds()) - before).toBeLessThanOrEqual(2 + (performance.now() - start) / 500);

    const page = await a.route('news/page', { headers: { accept: 'text/html' } });
    const headers = { origin: 'null', 'x-modula-page': /-page","([^"]+)/.exec(page.text)[1] };
    expect((await b.route('news/n/x', { headers })).status).toBe(200);

    await emptiesOther(b, a, '/api/v1/admin/plugins/news/reload');
    // What it has not yet told, a node tells as it stops.
    await a.post('/api/v1/plugins/news/purge');
    await a.post('/api/v1/plugins/news/purge');
    const kept = await made(b);
    await a.stop();
    await expect.poll(() => made(b)).not.toBe(kept);
  });
});
