// This build opens the site that each release stored, and that release's backup of it. See docs/releases.md.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { prepareCms } from '../support/cms.js';
import { DRIVERS, queryPostgres } from '../support/databases.js';
import { codeBlocks } from '../support/pages.js';
import { recordedJson, recordedPath, RELEASES } from './recorded.js';

const PLUGINS = '/api/v1/admin/plugins';

/** Runs the manual's own steps, from the line that starts with `first`, on a backup. */
function restore(cms, backup, first, adapt = (steps) => steps) {
  cpSync(backup, join(cms.folder, 'backups/monday'), { recursive: true });
  const { code } = codeBlocks('docs/administration.md').find(({ code }) => code.includes(first));
  execFileSync('sh', ['-ec', adapt(code.slice(code.indexOf(first)))], {
    cwd: cms.folder,
    env: { ...process.env, DATABASE: cms.config.db_url },
  });
}

/** Each puts the recorded folder's data in the place of a stopped server's. */
const LOAD = {
  sqlite: {
    site: (cms, from) => cpSync(from, cms.folder, { recursive: true }),
    backup(cms, from) {
      // The steps must also work where they have been run before, and keep what each run replaced.
      const states = ['damaged', 'damaged again'];
      for (const state of states) {
        writeFileSync(join(cms.folder, 'modula.db'), state);
        restore(cms, from, 'mkdir -p replaced');
      }
      const replaced = join(cms.folder, 'replaced');
      const kept = readdirSync(replaced).map((run) =>
        readFileSync(join(replaced, run, 'modula.db'), 'utf8'),
      );
      expect(kept.sort()).toEqual(states);
    },
  },
  postgres: {
    site: (cms, from) =>
      queryPostgres(cms.config.db_url, readFileSync(join(from, 'modula.sql'), 'utf8')),
    backup: (cms, from) =>
      restore(cms, from, 'pg_restore', (steps) => steps.replace('modula_restored', '"$DATABASE"')),
  },
};

const CASES = RELEASES.flatMap((release) =>
  DRIVERS.flatMap((driver) => ['site', 'backup'].map((copy) => [copy, release, driver])),
);

test('a release is recorded', () => expect(RELEASES).toContain('ddb5b6a'));

// The tests of a case share one server. Those that only read come first.
describe.each(CASES)('the %s of %s on %s', (copy, release, driver) => {
  const { answers, tokens, events, note } = recordedJson(release, driver, 'report.json');
  let cms;
  const get = async (path) => (await cms.get(path)).json;
  const delivered = () => get('/api/v1/plugins/courier/delivered');
  const approve = (plugin, kind, item) =>
    cms.post(`${PLUGINS}/${plugin}/permissions/approve`, { permissions: [{ kind, item }] });

  beforeAll(async () => {
    cms = await prepareCms({}, { db_driver: driver });
    cpSync(recordedPath(release, 'plugins'), cms.pluginDirectory, { recursive: true });
    await LOAD[driver][copy](cms, recordedPath(release, driver, copy));
    await cms.start();
  });

  test.each(Object.keys(answers))('%s answers as it did', async (path) => {
    expect(await get(path)).toMatchObject(answers[path]);
  });

  test('no plugin has drifted from its tables or its review', async () => {
    for (const plugin of ['ledger', 'courier']) {
      const info = await get(`${PLUGINS}/${plugin}`);
      expect(info.schema_drift).toEqual([]);
      expect(info.manifest_drift).toBeFalsy();
    }
  });

  test('tokens sign in with their roles, and the revoked one does not', async () => {
    const me = (name) => cms.get('/api/v1/admin/me', { token: tokens[name] });
    for (const role of ['admin', 'editor', 'viewer'])
      expect((await me(role)).json).toMatchObject({ name: role, role });
    expect((await me('revoked')).status).toBe(401);
  });

  test('only the approved routes answer', async () => {
    expect((await cms.route('ledger/public', { token: null })).status).toBe(200);
    expect((await cms.route('ledger/revoked')).status).toBe(404);
    expect((await cms.route('ledger/pending')).status).toBe(404);
  });

  test('the lock is still held', async () => {
    expect((await cms.route('ledger/locks/held')).json).toEqual({ state: 'busy' });
    expect((await cms.route('ledger/locks/other')).json).toEqual({ state: 'free' });
  });

  test('waiting events are delivered, and no others', async () => {
    await expect.poll(delivered).toMatchObject(events.waiting);
    expect(Object.keys(await delivered())).toEqual(Object.keys(events.waiting));
  });

  test('held events are delivered once their hook is approved', async () => {
    await approve('courier', 'hook', 'after_archive:*');
    await expect.poll(delivered).toMatchObject(events.held);
  });

  test('failed events are delivered when they are retried', async () => {
    await cms.post(`${PLUGINS}/courier/events/retry`);
    await expect.poll(delivered).toMatchObject(events.failed);
  });

  test('the disabled plugin is off until it is enabled, and then has its data', async () => {
    expect((await cms.route('dormant/note')).status).not.toBe(200);
    expect((await cms.post(`${PLUGINS}/dormant/enable`)).json.state).toBe('running');
    expect((await cms.route('dormant/note')).json).toEqual(note);
  });

  test('jobs run again', async () => {
    const lastTick = async () => {
      const { jobs } = await get(`${PLUGINS}/ledger/jobs`);
      return jobs.find(({ name }) => name === 'ticks').last_run;
    };
    await expect.poll(async () => (await lastTick()).node).not.toBe('recorder');
    await approve('ledger', 'job', 'works');
    expect((await cms.post(`${PLUGINS}/ledger/jobs/works/run`)).json.status).toBe('ok');
  });

  test("new rows keep to the plugin's defaults and constraints", async () => {
    expect((await cms.post('/api/v1/plugins/ledger/write')).json).toEqual({
      default: 4,
      last: 'new',
      duplicate_refused: true,
      orphan_refused: true,
      counter: 42,
      pets_left: 0,
    });
  });

  test('new content passes the approved hooks, and new actions are audited', async () => {
    expect((await cms.createContent({ title: '' })).status).toBe(422);
    const { id } = (await cms.createContent({ title: 'New' })).json;
    await cms.post('/api/v1/content/publish', { id });
    await expect
      .poll(async () => Object.values(await delivered()))
      .toContainEqual(expect.objectContaining({ id, title: 'New' }));

    await cms.post(`${PLUGINS}/ledger/jobs/ticks/run`, {}, { token: tokens.viewer });
    await expect
      .poll(async () => (await get('/api/v1/admin/audit')).entries[0])
      .toMatchObject({ actor: 'viewer', action: 'job.run', ok: false });
    expect(await cms.stop()).toBe(0);
  });
});
