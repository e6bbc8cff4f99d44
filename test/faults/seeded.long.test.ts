// Faults in a seeded order, under traffic. MODULA_FAULT_SECONDS asks for a long run, and
// MODULA_FAULT_SEED repeats the steps of an earlier one. What they interrupt is up to the machine.
import { randomInt } from 'node:crypto';
import { expect, test } from 'vitest';
import { DRIVERS } from '../support/databases.js';
import { dice } from './dice.js';
import { Faults } from './faults.js';
import { committed, eventsAt } from './journal.js';
import { ACTIONS, FORBIDDEN_TO, PLUGINS } from './plugins.js';
import { startSite } from './site.js';
import { Traffic } from './traffic.js';

const SECONDS = Number(process.env.MODULA_FAULT_SECONDS ?? 0);
const SEED = process.env.MODULA_FAULT_SEED ?? String(SECONDS > 0 ? randomInt(1e9) : 1);

const without = (names, others) => [...names].filter((name) => !others.has(name));

const outboxOf = async (cms, plugin) =>
  (await cms.get(`/api/v1/admin/plugins/${plugin}/events?state=failed`)).json;

async function expectNoForbiddenWrite(cms) {
  const forbidden = (await committed(cms)).filter(
    ({ action, title }) => FORBIDDEN_TO[action] === title,
  );
  expect(forbidden, 'writes that the guard refuses').toEqual([]);
}

/** Resolves to how many of the plugin's events went which way. */
async function expectEventsAccountedFor(cms, plugin) {
  const due = new Set((await committed(cms)).map(({ name }) => name));
  const { kept, delivered } = await eventsAt(cms, plugin);
  const found = new Set([...kept, ...delivered]);
  const { outbox, events: failed } = await outboxOf(cms, plugin);
  const missed = outbox.missed.reduce((sum, { events }) => sum + events, 0);
  expect(without(due, found), `events that ${plugin} never got`).toHaveLength(missed);
  expect(without(found, due), `events of ${plugin} without a write`).toEqual([]);
  // The hooks are sound, but a busy machine can take their time.
  const errors = failed.map(({ error }) => error);
  expect(
    errors.filter((error) => !error.includes('timed out')),
    `errors of ${plugin}`,
  ).toEqual([]);
  return { errors, due: due.size, delivered: delivered.length, kept: kept.length, missed };
}

test.for(DRIVERS)(
  'guards, events and health hold through faults on %s',
  { timeout: (SECONDS + 400) * 1000 },
  async (driver, { onTestFailed, onTestFinished }) => {
    const nodes = await startSite(driver);
    const [{ cms }] = nodes;
    const traffic = new Traffic(nodes, SEED);
    const faults = new Faults(nodes, dice(SEED), (node) => traffic.rush(node));
    onTestFinished(() => Promise.all([traffic.stop(), ...nodes.map((node) => node.kill())]));
    onTestFailed(() =>
      console.error([`MODULA_FAULT_SEED=${SEED} on ${driver}:`, ...faults.steps].join('\n  ')),
    );

    const end = Date.now() + SECONDS * 1000;
    do {
      await faults.round(async () => {
        await Promise.all(nodes.map((node) => traffic.health(node)));
        expect(traffic.wrongs).toEqual([]);
        await expectNoForbiddenWrite(cms);
      });
    } while (Date.now() < end);

    // Refusing everything would pass the checks, so the site must also come back and do its work.
    for (const plugin of Object.keys(PLUGINS)) await faults.cure(plugin);
    await expect
      .poll(async () => new Set((await committed(cms)).map(({ action }) => action)))
      .toEqual(new Set(ACTIONS));
    await traffic.stop();
    for (const node of nodes) {
      await expect.poll(async () => (await node.cms.createContent({})).status).toBe(201);
      await expect.poll(async () => (await node.cms.get('/api/v1/content/free')).status).toBe(200);
    }
    expect(traffic.wrongs).toEqual([]);
    await expectNoForbiddenWrite(cms);

    const events = {};
    for (const plugin of Object.keys(PLUGINS)) {
      await expect.poll(async () => (await outboxOf(cms, plugin)).counts.held).toBe(0);
      await expect.poll(async () => (await cms.route(`${plugin}/events`)).status).toBe(200);
      events[plugin] = await expectEventsAccountedFor(cms, plugin);
    }
    expect(events.guard.missed, 'events that closed after-hooks missed').toBe(0);

    const { steps, lanesKilled } = faults;
    if (SECONDS > 0)
      console.log('%j', {
        seed: SEED,
        steps: steps.length,
        lanesKilled,
        events,
        ...traffic.answers,
      });
  },
);
