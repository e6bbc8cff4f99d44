import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { Meters } from '../../src/admin/metrics/meters.js';
import { RecentTraffic, WINDOW_SECONDS } from '../../src/admin/metrics/recent-traffic.js';

test('labels are bounded, and no request goes uncounted', () => {
  const events = new EventEmitter();
  const meters = new Meters(events);
  for (let at = 0; at < 5000; at++)
    events.emit('route', {
      plugin: 'p',
      method: 'GET',
      path: `/${at}`,
      status: 200 + (at % 400),
      ms: 1,
    });
  const tallies = [...meters.of('p').routes].map(([, , tally]) => tally);
  expect(tallies).toHaveLength(201);
  expect(tallies.at(-1).outcomes.size).toBe(21);
  expect(tallies.flatMap(({ outcomes }) => [...outcomes.values()]).reduce((a, b) => a + b)).toBe(
    5000,
  );
});

test('recent traffic is counted by step, and forgotten after the window', () => {
  let now = Date.UTC(2030, 0);
  const recent = new RecentTraffic(() => now);
  for (let ms = 1; ms <= 100; ms++) recent.add(ms, ms > 98);
  now += 20_000;
  expect(recent.series().points.slice(-3, -1)).toEqual([
    { time: '2030-01-01T00:00:00.000Z', requests: 100, errors: 2, mean_ms: 50.5, p95_ms: 95 },
    { time: '2030-01-01T00:00:10.000Z', requests: 0, errors: 0, mean_ms: null, p95_ms: null },
  ]);
  now += WINDOW_SECONDS * 1000 - 20_000;
  expect(recent.total().requests).toBe(0);
  recent.add(60_000, false);
  expect(recent.total()).toMatchObject({ requests: 1, errors: 0, mean_ms: 60_000 });
});
