// comments, search and seo, added to a host that already has content, and given only settings.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Cms, ROOT } from '../support/cms.js';
import type { Driver } from './driver.js';

const SITE = 'https://www.example.com';
const GIF = Buffer.from('R0lGODlhAwACAIAAAExpcQkJCSH5BAUAAAAALAAAAAADAAIAAAICjF8AOw==', 'base64');
const PATIENT = { timeout: 60_000 };

export const SITE_PLUGINS = ['comments', 'search', 'seo'];
export const SITE_PATHS = { '/sitemap.xml': 'seo/sitemap', '/blog/': 'seo/moved/blog/' };
/** The date fields of Strapi and of Payload. */
export const TIMESTAMPS = { modified_field: 'updatedAt', published_field: 'createdAt' };

/** `dates` has the settings of `seo` that name the host's date fields. */
export function sitePlugins(
  running: () => { host: Driver; directory: string },
  dates: object,
): void {
  let host: Driver;
  let older: string;

  const request = (method, path, body, headers = {}) =>
    Cms.prototype.request.call(host, method, path, { body, headers, token: null });
  const get = (path) => request('GET', path.startsWith('/') ? path : `/api/v1/plugins/${path}`);
  const admin = (method, path, body) =>
    request(method, `/api/v1/admin/${path}`, body, host.headers);
  const publish = async (title, slug) =>
    (await host.create({ title, slug, body: `About ${title}` }, true)).id;
  const sitemap = async () => (await get('/sitemap.xml')).text;
  const found = async (q) =>
    (await get(`search/query?${new URLSearchParams({ q })}`)).json.results?.map(({ url }) => url);

  describe('with only their settings changed', () => {
    beforeAll(async () => {
      const { directory } = ({ host } = running());
      older = await publish('Äpfel & Birnen', 'older');
      const settings = {
        comments: { content_types: [host.type] },
        search: { content_types: [host.type], url_pattern: '/blog/{slug}' },
        seo: { site_url: SITE, url_patterns: { [host.type]: '/blog/{slug}' }, ...dates },
      };
      for (const name of SITE_PLUGINS) {
        cpSync(join(ROOT, 'plugins', name), join(directory, name), { recursive: true });
        // seo does not load until it has its site_url.
        await admin('POST', `plugins/${name}/reload`);
        const { status, text } = await admin('POST', `plugins/${name}/settings`, {
          values: settings[name],
        });
        expect(status, text).toBe(200);
      }
    });

    test('search and seo find what was there before them', async () => {
      await expect.poll(() => found('apfel'), PATIENT).toEqual(['/blog/older']);
      await expect.poll(sitemap, PATIENT).toMatch(/\/blog\/older<\/loc><lastmod>20\d\d-/);
      const [, newest] = (await get('seo/feed')).text.split('<entry>');
      expect(newest).toContain('<title>Äpfel &amp; Birnen</title>');
      expect(newest).toContain('<summary>About Äpfel &amp; Birnen</summary>');
    });

    test('they follow a page that is published, moves twice and is deleted', async () => {
      await host.create({ title: 'Москва', slug: 'only-a-draft' });
      const id = await publish('Москва', 'first');
      for (const slug of ['second', 'third']) {
        await host.update(id, { slug });
        await host.publish(id);
        await expect.poll(sitemap, PATIENT).toContain(`${SITE}/blog/${slug}<`);
      }
      expect(await sitemap()).not.toMatch(/first|second|only-a-draft/);
      await expect.poll(() => found('москва'), PATIENT).toEqual(['/blog/third']);
      for (const old of ['/blog/first', '/blog/second']) {
        const { status, headers } = await get(old);
        expect([status, headers.location]).toEqual([301, `${SITE}/blog/third`]);
        expect((await get(`seo/redirect?path=${old}`)).json.path).toBe('/blog/third');
      }

      await host.remove(id);
      await expect.poll(sitemap, PATIENT).not.toContain('third');
      await expect.poll(() => found('москва'), PATIENT).toEqual([]);
      expect((await get('/blog/first')).status).toBe(404);
    });

    test('a comment is posted, moderated and listed, and goes with its page', async () => {
      const post = (id) => {
        const body = new FormData();
        body.set('author', 'Zoë');
        body.set('body', 'Schön');
        body.set('image', new Blob([GIF]), 'a.gif');
        const url = `${host.url}/api/v1/plugins/comments/on/${host.type}/${id}`;
        return fetch(url, { method: 'POST', body }).then(({ status }) => status);
      };
      const draft = (await host.create({ title: 'Soon' })).id;
      expect([await post(draft), await post('no-such-id'), await post(older)]).toEqual([
        404, 404, 202,
      ]);
      const thread = `comments/on/${host.type}/${older}`;
      expect((await get(thread)).json.total).toBe(0);

      const open = { screen: 'moderate', width: 100, height: 30, layout: 'page' };
      const { session, state } = (await admin('POST', 'plugins/comments/ui', open)).json;
      expect(JSON.stringify(state)).toContain('Äpfel & Birnen');
      for (const key of ['a', 'q'])
        await admin('POST', `ui/${session}/events`, { type: 'key', key });
      const [comment] = (await get(thread)).json.comments;
      expect(comment).toMatchObject({ author: 'Zoë', body: 'Schön' });
      const image = await fetch(host.url + comment.image.path);
      expect(Buffer.from(await image.arrayBuffer())).toEqual(GIF);

      await host.remove(older);
      const stored = async () =>
        (await admin('GET', 'plugins/comments/data/comments/rows')).json.rows;
      await expect.poll(stored, PATIENT).toEqual([]);
      expect([(await get(thread)).status, (await get(comment.image.path)).status]).toEqual([
        404, 404,
      ]);
    });
  });
}
