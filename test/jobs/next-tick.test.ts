import { expect, test } from 'vitest';
import { nextTick } from '../../src/jobs/next-tick.js';

function ticks(schedule, timezone, after, count) {
  let at = Date.parse(after);
  return Array.from({ length: count }, () => {
    at = nextTick({ name: 'job', schedule, timezone }, at);
    return new Date(at).toISOString().slice(5, 19);
  });
}

// Berlin goes from 02:00 to 03:00 on 29 March 2026, and from 03:00 back to 02:00 on 25 October.
// prettier-ignore
test.each([
  ['a tick is strictly later', '*/5 * * * *', 'UTC', '2026-01-01T00:05:00Z', ['01-01T00:10:00', '01-01T00:15:00']],
  ['six fields begin with seconds', '*/20 * * * * *', 'UTC', '2026-01-01T00:00:00.500Z', ['01-01T00:00:20', '01-01T00:00:40']],
  ['a nickname', '@daily', 'Asia/Tokyo', '2026-01-01T00:00:00Z', ['01-01T15:00:00']],
  ['a skipped time runs after the gap', '30 2 * * *', 'Europe/Berlin', '2026-03-28T12:00:00Z', ['03-29T01:00:00', '03-30T00:30:00']],
  ['a repeated time runs once', '30 2 * * *', 'Europe/Berlin', '2026-10-24T12:00:00Z', ['10-25T00:30:00', '10-26T01:30:00']],
  ['also from within the repeat', '30 2 * * *', 'Europe/Berlin', '2026-10-25T01:10:00Z', ['10-26T01:30:00']],
  ['also in a list', '30 2,14 * * *', 'Europe/Berlin', '2026-10-24T13:00:00Z', ['10-25T00:30:00', '10-25T13:30:00']],
  ['an interval goes on through the repeat', '*/30 * * * *', 'Europe/Berlin', '2026-10-25T00:10:00Z', ['10-25T00:30:00', '10-25T01:00:00', '10-25T01:30:00', '10-25T02:00:00']],
])('%s', (_, schedule, timezone, after, expected) => {
  expect(ticks(schedule, timezone, after, expected.length)).toEqual(expected);
});
