// The example plugin `search` on a large site, at the default limits.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { prepareCms, ROOT } from '../../support/cms.js';
import { DRIVERS } from '../../support/databases.js';
import { inDatabase } from '../../support/tokens.js';

const PAGES = 20_000;
const SPECIAL = new Map([
  [3, 'Grüne ÄPFEL'],
  [10_000, 'Город Москва'],
  [PAGES - 1, 'これは東京都の地図です'],
]);
const PATIENT = { timeout: 600_000, interval: 250 };

const idOf = (n) => `01J${String(n).padStart(23, '0')}`;

function addPages(cms) {
  return inDatabase(cms, async (db) => {
    for (let first = 0; first < PAGES; first += 1000) {
      const rows = Array.from({ length: 1000 }, (_, at) => {
        const n = first + at;
        const words = Array.from({ length: 30 }, (_, k) => `w${(n * 31 + k * k * 17) % 5000}`);
        return [idOf(n), `Page ${n}`, `p${n}`, `<p>${words.join(' ')} ${SPECIAL.get(n) ?? ''}</p>`];
      });
      await db.execute(
        'INSERT INTO content_data (content_data_id, title, slug, body, status) VALUES ' +
          rows.map(() => "(?, ?, ?, ?, 'published')").join(),
        rows.flat(),
      );
    }
  });
}

// PostgreSQL takes longer than CI can spare.
describe.each(process.env.MODULA_SEARCH_ALL ? DRIVERS : ['sqlite'])('on %s', (db_driver) => {
  test(
    'it indexes 20,000 existing pages, through a crash and changes halfway',
    { timeout: 1_500_000 },
    async () => {
      const cms = await prepareCms(
        {},
        {
          db_driver,
          plugin_directory: join(ROOT, 'plugins'),
          plugin_allowed: ['search'],
          plugin_auto_approve: ['search'],
          plugin_rate_limit: undefined,
        },
      );
      await addPages(cms);
      await cms.start();
      const status = async () => (await cms.route('search/status')).json;
      const search = async (q) =>
        (await cms.route(`search/query?${new URLSearchParams({ q })}`, { token: null })).json;

      await expect
        .poll(async () => (await status()).rebuild.read, PATIENT)
        .toBeGreaterThan(PAGES / 2);
      // With an offset, the walk would now skip a page.
      expect((await cms.request('DELETE', `/api/v1/contentdata?q=${idOf(0)}`)).status).toBeLessThan(
        300,
      );
      const before = await status();
      await cms.restart('SIGKILL');
      expect(before.rebuild.finished_at).toBe(null);
      const added = (await cms.createContent({ title: 'Page of apfel', status: 'published' })).json;

      await expect.poll(async () => (await status()).rebuild.finished_at, PATIENT).not.toBe(null);
      await expect.poll(async () => (await search('page')).total, { timeout: 30_000 }).toBe(PAGES);
      // It went on from where it was, and read each page once, the new one too.
      expect((await status()).rebuild).toMatchObject({
        started_at: before.rebuild.started_at,
        read: PAGES + 1,
      });
      const found = async (q) => (await search(q)).results.map(({ id }) => id);
      expect([
        await found('äpfel'),
        await found('москва'),
        await found('東京'),
        await found('page 0'),
      ]).toEqual([[added.id, idOf(3)], [idOf(10_000)], [idOf(PAGES - 1)], []]);
      expect((await search('東京')).results[0]).toMatchObject({
        url: `/p${PAGES - 1}`,
        snippet_html: expect.stringContaining('これは<mark>東京</mark>都'),
      });
      await cms.stop();
      expect(cms.logs.filter(({ plugin, level }) => plugin && level >= 40)).toEqual([]);
    },
  );
});
