import { expect, test, vi } from 'vitest';
import { deliver } from '../../src/hooks/after/delivery.js';
import { startCms } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { act, countsOf, NO_EVENTS } from '../support/events.js';
import { describePostgres, startNodes } from '../support/nodes.js';

const LOGGER = `hooks.on("after_create", "content_data", function(data) log.info("got " .. data.title) end)`;
const HOOK = { permissions: [{ kind: 'hook', item: 'after_create:content_data' }] };

const got = (cms) =>
  cms.logOf('logger').flatMap((line) => (line.startsWith('got ') ? [Number(line.slice(4))] : []));
const upTo = (count) => [...Array(count).keys()];

test.each(DRIVERS)(
  'on %s, events are held through a failed load and a new version, then delivered once and in order',
  async (db_driver) => {
    const cms = await startCms({ logger: LOGGER }, { db_driver, plugin_auto_approve: [] });
    let written = 0;
    const write = async (count) => {
      while (count-- > 0) await cms.createContent({ title: `${written++}` });
    };
    await act(cms, 'logger', 'permissions/approve', HOOK);
    cms.writePlugin('logger', `error("broken") ${LOGGER}`);
    await cms.restart('SIGKILL');
    await write(10);
    cms.writePlugin('logger', LOGGER, '2.0.0');
    await act(cms, 'logger', 'reload');
    await write(140);
    expect(await countsOf(cms, 'logger')).toEqual({ ...NO_EVENTS, held: 150 });
    expect(got(cms)).toEqual([]);

    await Promise.all([write(60), act(cms, 'logger', 'permissions/approve', HOOK)]);
    await expect.poll(() => countsOf(cms, 'logger')).toEqual(NO_EVENTS);
    await expect.poll(() => got(cms)).toEqual(upTo(210));
  },
);

describePostgres('held events on two nodes', () => {
  test('an approval on one node has each delivered once', async () => {
    const { a, b } = await startNodes({ logger: LOGGER }, { plugin_auto_approve: [] });
    const version = async (node) => (await node.get('/api/v1/admin/plugins/logger')).json.version;
    await act(a, 'logger', 'permissions/approve', HOOK);
    for (const node of [a, b]) node.writePlugin('logger', LOGGER, '2.0.0');
    await act(a, 'logger', 'reload');
    await expect.poll(() => version(b)).toBe('2.0.0');
    const write = async (from, to) => {
      for (let n = from; n < to; n++) await [a, b][n % 2].createContent({ title: `${n}` });
    };
    await write(0, 20);
    expect(await countsOf(b, 'logger')).toEqual({ ...NO_EVENTS, held: 20 });

    await Promise.all([write(20, 60), act(a, 'logger', 'permissions/approve', HOOK)]);
    await expect.poll(() => countsOf(a, 'logger')).toEqual(NO_EVENTS);
    await expect.poll(() => [...got(a), ...got(b)].sort((x, y) => x - y)).toEqual(upTo(60));
  });
});

test.each([{ kind: 'lost' }, { kind: 'timeout', blame: 'others' }])(
  'an event whose runs all end as %o fails in the end, and trips nothing',
  async (failure) => {
    const breakers = { settle: vi.fn() };
    const hook = { spec: { retries: 0 }, breakers, log: { failure() {}, clean: String } };
    const lease = { runSeries: async () => [{ ok: false, failure: { message: '', ...failure } }] };
    const states = [];
    for (let event = { attempts: 0, doubts: 0 }; states.length < 20 && event.state !== 'failed';) {
      const [settling] = await deliver([{ event, hook }], lease, { delay: {}, ran() {} });
      event = await settling;
      states.push(event.state);
    }
    expect(states).toEqual([...Array(9).fill('waiting'), 'failed']);
    expect(breakers.settle).not.toHaveBeenCalled();
  },
);
