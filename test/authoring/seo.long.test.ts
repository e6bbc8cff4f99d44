// The plugin `seo` on a large site, at the default limits.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { prepareCms, ROOT } from '../support/cms.js';
import { inDatabase } from '../support/tokens.js';

const SITE = 'https://www.example.com';
const SLUGS = Array.from({ length: 20_500 }, (_, n) => `größe/${n} & mehr`);
const PATIENT = { timeout: 500_000, interval: 500 };

test(
  'the sitemap lists each of 20,500 existing pages once, through a crash',
  { timeout: 900_000 },
  async () => {
    const cms = await prepareCms(
      {},
      {
        plugin_directory: join(ROOT, 'plugins'),
        plugin_allowed: ['seo'],
        plugin_auto_approve: ['seo'],
        plugin_paths: { '/sitemap.xml': 'seo/sitemap' },
        plugin_settings: { seo: { site_url: SITE } },
      },
    );
    await inDatabase(cms, async (db) => {
      for (let first = 0; first < SLUGS.length; first += 500) {
        const slugs = SLUGS.slice(first, first + 500);
        await db.execute(
          'INSERT INTO content_data (content_data_id, slug, status, date_modified) VALUES ' +
            slugs.map(() => "(?, ?, 'published', '2026-01-02T03:04:05Z')").join(),
          slugs.flatMap((slug) => [slug, slug]),
        );
      }
    });
    const locations = async (url) =>
      Array.from(
        (await cms.get(url.replace(SITE, ''))).text.matchAll(/<loc>(.*?)</g),
        ([, loc]) => loc,
      );
    const scanning = async () =>
      (await cms.get('/api/v1/admin/plugins/seo/tasks')).json.tasks.length > 0;

    await cms.start();
    await expect.poll(() => locations('/sitemap.xml?part=3'), PATIENT).not.toEqual([]);
    expect(await scanning()).toBe(true);
    await cms.restart('SIGKILL');
    await expect.poll(scanning, PATIENT).toBe(false);

    const parts = await locations('/sitemap.xml');
    expect(parts).toHaveLength(11);
    const listed = [];
    for (const part of parts) listed.push(...(await locations(part)));
    const urls = SLUGS.map(
      (slug) => `${SITE}/${slug.split('/').map(encodeURIComponent).join('/')}`,
    );
    expect(listed.sort()).toEqual(urls.sort());
    expect((await cms.route('seo/feed')).text.match(/<entry>/g)).toHaveLength(20);
    await cms.stop();
    expect(cms.logs.filter(({ plugin, level }) => plugin && level >= 40)).toEqual([]);
  },
);
