import { expect, test } from 'vitest';
import { ClientBreaker } from '../../src/breaker/client-breaker.js';

function breaker(minClients) {
  const clock = { now: 0 };
  const it = new ClientBreaker({ maxFailures: 2, resetMs: 100, minClients }, () => clock.now);
  const call = (client, verdict) => {
    const pass = it.admit(client);
    return pass ? (it.settle(pass, verdict) ?? 'served') : 'refused';
  };
  return { it, clock, call };
}

test('at one, a single client opens it for all', () => {
  const { call } = breaker(1);
  expect([call('a', 'failure'), call('a', 'failure'), call('b', 'success')]).toEqual([
    'served',
    'all',
    'refused',
  ]);
});

test("others' successes do not excuse a client, which is probed alone", () => {
  const { call, clock } = breaker(2);
  call('a', 'failure');
  call('b', 'success');
  expect([call('a', 'failure'), call('a', 'success')]).toEqual(['client', 'refused']);
  clock.now = 100;
  expect([call('a', 'failure'), call('a', 'success')]).toEqual(['client', 'refused']);
  clock.now = 200;
  expect([call('a', 'success'), call('a', 'failure')]).toEqual(['served', 'served']);
});

test('a client whose own probe met an open breaker is probed later', () => {
  const { call, clock } = breaker(2);
  call('a', 'failure');
  call('a', 'failure');
  clock.now = 50;
  expect(call('b', 'failure')).toBe('all');
  clock.now = 100;
  expect(call('a', 'success')).toBe('refused');
  clock.now = 150;
  expect(call('a', 'success')).toBe('served');
});

test('one client cannot keep it open for all by failing each probe', () => {
  const { call, clock } = breaker(2);
  expect([call('a', 'failure'), call('b', 'failure')]).toEqual(['served', 'all']);
  clock.now = 100;
  expect([call('a', 'failure'), call('c', 'failure')]).toEqual(['client', 'all']);
  clock.now = 200;
  expect([call('a', 'failure'), call('d', 'success')]).toEqual(['client', 'served']);
});

test('it remembers 10,000 clients', () => {
  const { it, call } = breaker(2);
  for (let client = 0; client < 10_500; client++) {
    call(`${client}`, 'failure');
    call(`${client}`, 'failure');
    call('good', 'success');
  }
  expect([it.refusedClients, it.state]).toEqual([10_000, 'closed']);
});
