// Sites on ports of their own, whose pages call the CMS from another origin.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { atEnd } from '../support/cms.js';
import { newPage } from './browser.js';

/** Answers every path with `html()`. Resolves to its origin. */
export async function serveSite(html) {
  const server = createServer((_, res) => res.setHeader('Content-Type', 'text/html').end(html()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export async function visit(url, origins) {
  const page = await newPage(origins);
  // While it intercepts requests, Playwright answers preflights itself.
  await page.context().unrouteAll();
  await page.goto(url);
  return page;
}
