// Looking at a table of a million rows, while the site goes on.
import { readdirSync, readlinkSync } from 'node:fs';
import { request } from 'node:http';
import { beforeAll, describe, expect, test } from 'vitest';
import { DRIVERS, queryPostgres } from '../support/databases.js';
import { childrenOf, isAlive } from '../support/processes.js';
import { ROWS, startLargeSite } from './large-site.js';

describe.each(DRIVERS)('a million rows on %s', (driver) => {
  let cms;
  beforeAll(async () => {
    cms = await startLargeSite(driver);
  }, 180_000);

  test.each([
    ['', [1, 2], 2],
    ['offset=999998', [999_999, 1_000_000], null],
    ['offset=999999&order=desc', [1], null],
    ['offset=600000', [600_001, 600_002], 600_002],
    ['offset=1000000', [], null],
    // Ten rows have no score, and come first. Ties are in the order of insertion.
    ['order_by=score&offset=9', [1_000_000, 1000], 11],
    ['order_by=score&offset=999998', [998_999, 999_999], null],
    ['order_by=score&order=desc&offset=999989', [1000, 1_000_000], 999_991],
  ])('the page at "%s"', async (query, visits, next) => {
    const { json } = await cms.get(`${ROWS}?limit=2&${query}`);
    expect([json.rows.map(({ id }) => Number(id)), json.total, json.next]).toEqual([
      visits,
      1e6,
      next,
    ]);
  });

  test('a search that finds nothing holds up nobody, and ends with its client', async () => {
    const client = request(`${cms.url}${ROWS}?search=nowhere`, {
      headers: { authorization: `Bearer ${cms.token}` },
    });
    let answered = false;
    client
      .on('response', () => (answered = true))
      .on('error', () => undefined)
      .end();
    const lane = () =>
      childrenOf(cms.process.pid).find(({ command }) => command.includes('transfer.cjs'))?.pid;
    const searches = (where) =>
      queryPostgres(
        cms.config.db_url,
        `SELECT 1 FROM pg_stat_activity WHERE datname = current_database()
        AND pid <> pg_backend_pid() AND query LIKE '%COUNT(*)%visits%' AND ${where}`,
      );
    const isReading = async () => {
      if (driver === 'postgres') return (await searches("state = 'active'")).length > 0;
      const files = `/proc/${lane()}/fd`;
      return readdirSync(files).some((fd) => readlinkSync(`${files}/${fd}`).endsWith('.db-wal'));
    };
    await expect.poll(isReading, { interval: 10 }).toBe(true);

    // Stopped, it stands for a search that takes any time at all.
    const pid = lane();
    process.kill(pid, 'SIGSTOP');
    expect((await cms.get('/api/v1/health')).json.status).toBe('ok');
    expect((await cms.post('/api/v1/plugins/stats/visit')).json).toEqual({ path: '/new' });
    expect((await cms.createContent({ title: 'meanwhile' })).status).toBe(201);
    expect([answered, isAlive(pid)]).toEqual([false, true]);

    client.destroy();
    await expect.poll(() => isAlive(pid)).toBe(false);
    if (driver === 'postgres') await expect.poll(() => searches('true')).toEqual([]);
    expect((await cms.get(`${ROWS}?search=nowhere`)).json).toMatchObject({
      rows: [],
      total: 0,
      next: null,
    });
  });
});
