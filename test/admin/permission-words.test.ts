import { expect, test } from 'vitest';
import { inWords } from '../../src/admin/views/permission-words.js';
import { permissionsOf } from '../../src/lifecycle/approvals/permissions.js';
import { parseManifest } from '../../src/lifecycle/source/manifest.js';
import { NO_REGISTRATIONS } from '../../src/protocol/registrations.js';

const job = (schedule) => ({ jobs: [{ name: 'a', schedule, timezone: 'Asia/Tokyo' }] });
const cached = (cache) => ({
  routes: [{ key: 'GET /', method: 'GET', path: '/', public: true, cache }],
});

test.each([
  [job('30 3 * * *'), 'Runs by itself at 03:30 every day (Asia/Tokyo).'],
  [job('*/5 * * * *'), 'Runs by itself every 5 minutes (Asia/Tokyo).'],
  [job('0 9 * * MON'), 'Runs by itself at 09:00, only on Monday (Asia/Tokyo).'],
  [job('0 12 1 * +MON'), 'Runs by itself on the schedule "0 12 1 * +MON" (Asia/Tokyo).'],
  [cached(3600), 'Its answer is kept for 1 hour,'],
  [cached(300), 'Its answer is kept for 5 minutes,'],
  [cached(90), 'Its answer is kept for 90 seconds,'],
])('the review puts %j in words', (registered, words) => {
  const manifest = parseManifest({ name: 'a', version: '1', description: 'x' });
  const description = { manifest, registrations: { ...NO_REGISTRATIONS, ...registered } };
  expect(inWords(description, permissionsOf(description)[0]).description).toContain(words);
});
