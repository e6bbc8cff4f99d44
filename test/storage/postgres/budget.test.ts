import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { LaneBudget } from '../../../src/storage/postgres/host/budget.js';
import { sharesOf } from '../../../src/storage/postgres/host/shares.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function budgetOf(lanes) {
  const budget = new LaneBudget({ total: lanes + 5, lanes, statements: 2, transactions: 2 }, false);
  const log = [];
  budget.onTrouble((message, plugin) => log.push(`${plugin}: ${message}`));
  const lane = (plugin, awaited?) => {
    const one = { held: 0, pressure: 'calm' };
    const account = budget.account(
      plugin,
      (order) => (order === 'grant' ? one.held++ : (one.pressure = order)),
      awaited,
    );
    return Object.assign(one, account, {
      want(times = 1) {
        for (let asked = 0; asked < times; asked++) account.report('want');
        return one;
      },
      end: (event = 'closed') => (one.held--, account.report(event, 'too many')),
    });
  };
  return { budget, log, lane };
}

test.each([
  [8, { statements: 2, transactions: 2, lanes: 3 }],
  [25, { statements: 3, transactions: 6, lanes: 15 }],
  [95, { statements: 5, transactions: 10, lanes: 79 }],
])('%i connections are divided', (total, shares) => {
  expect(sharesOf(total)).toEqual({ total, ...shares });
});

test('a budget with no limit, as behind a pooler, grants all', () => {
  expect(budgetOf(Infinity).lane('a').want(30).held).toBe(30);
});

test('one plugin cannot take all, however many lanes it has', () => {
  const { lane } = budgetOf(8);
  const [general, reserved] = [lane('a').want(20), lane('a').want()];
  expect([general.held, reserved.held, lane('b').want(2).held]).toEqual([6, 0, 2]);
  expect(general.pressure).toBe('take-turns');
  general.end();
  expect(reserved.held).toBe(1);
});

test('transactions that hold every connection and wait for core lanes get one more, in turn', () => {
  const { lane } = budgetOf(4);
  const holders = [lane('a').want(3), lane('b').want(2)];
  const [first, second] = [lane('a', true).want(2), lane('b', true).want()];
  expect([...holders, first, second].map(({ held }) => held)).toEqual([3, 1, 1, 0]);
  expect(first.pressure).toBe('take-turns');
  first.close();
  expect([second.held, holders[1].held]).toEqual([1, 1]);
});

test('the lane with the fewest goes first, and only a real need takes a busy connection', () => {
  const { lane } = budgetOf(4);
  const [a, b] = [lane('a').want(2), lane('b').want(3)];
  expect([b.held, a.pressure]).toEqual([2, 'return-idle']);
  const [c, d] = [lane('c').want(), lane('d').want()];
  expect([a.pressure, b.pressure]).toEqual(['take-turns', 'take-turns']);
  a.end();
  expect([b.held, c.held, d.held]).toEqual([2, 1, 0]);
});

test("a dead lane's share returns, and no lane can give back what it does not hold", () => {
  const { lane } = budgetOf(2);
  const [a, liar] = [lane('a').want(2), lane('liar')];
  for (const event of ['closed', 'failed', 'full']) liar.report(event);
  const b = lane('b').want();
  expect(b.held).toBe(0);
  a.close();
  a.report('want');
  expect([b.want().held, b.pressure]).toEqual([2, 'calm']);
});

test('a full server lowers the budget for a while, and the host comes first', () => {
  const { budget, lane, log } = budgetOf(50);
  const [a, b] = [lane('a').want(2), lane('b').want()];
  b.end('full');
  b.want();
  vi.advanceTimersByTime(900);
  expect([b.held, a.pressure]).toEqual([0, 'take-turns']);
  budget.hostRefused(true, 'too many');
  a.end();
  vi.advanceTimersByTime(900);
  expect(b.held).toBe(0);
  vi.advanceTimersByTime(10_000);
  expect(b.want(20).held).toBe(21);
  expect(log).toEqual([expect.stringContaining('no connection to spare (too many)')]);
});

test('a long wait is logged once and shows for a while, unless nothing was scarce', () => {
  const { budget, lane, log } = budgetOf(1);
  lane('a').want().report('waited');
  const b = lane('b').want();
  b.report('waited');
  b.report('waited');
  expect([budget.starved, log]).toEqual([
    ['b'],
    [expect.stringMatching(/^b: .*db_max_connections/)],
  ]);
  vi.advanceTimersByTime(10_001);
  expect(budget.starved).toEqual([]);
});
