// Reading the database of ModulaCMS, and saying whose its tables are.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findOwners } from '../../dist/cli/import/owners.js';
import { openSource } from '../../dist/storage/modulacms/open-source.js';
import { atEnd, ROOT, tempFolder } from '../support/cms.js';
import { DRIVERS, POSTGRES_URL } from '../support/databases.js';
import { folderState, oldSite, THEN } from './old-site.js';

async function open(from: string) {
  const source = await openSource(from);
  atEnd(() => source.close());
  return source;
}

async function pagesOf(source, name: string) {
  const pages = [];
  for await (const page of (await source.table(name)).pages()) pages.push(page);
  return pages;
}

describe.each(DRIVERS)('on %s', (driver) => {
  test('what is written meanwhile is not seen, and large rows come a few at a time', async () => {
    const site = await oldSite(driver);
    const rows = Array.from({ length: 8 }, (_, at) => ({
      id: `r${at}`,
      body: 'x'.repeat(at < 2 ? 1 : 600_000),
    }));
    await site.table('plugin_a_b', { body: 'text' }, rows);
    const source = await open(site.from);
    await site.run('DELETE FROM plugin_a_b');
    const pages = await pagesOf(source, 'plugin_a_b');
    expect(pages.flat().map(([id]) => String(id))).toEqual(rows.map(({ id }) => id));
    expect(Math.max(...pages.map((page) => page.length))).toBe(4);
  });
});

test.runIf(POSTGRES_URL)("the server's settings change no time or number", async () => {
  const site = await oldSite('postgres');
  await site.table('plugin_a_b', { at: 'timestamp', zoned: 'zoned', n: 'real' }, [
    { id: 'a', at: '2026-01-02 03:04:05.25', zoned: THEN, n: 0.1 + 0.2 },
    { id: 'b', at: 'infinity', n: NaN },
  ]);
  const options = '-c DateStyle=German -c TimeZone=Asia/Tokyo -c extra_float_digits=-3';
  const source = await open(`${site.from}?options=${encodeURIComponent(options)}`);
  expect((await pagesOf(source, 'plugin_a_b')).flat()).toEqual([
    ['a', '2026-01-02T03:04:05.25Z', THEN, 0.1 + 0.2, THEN, THEN],
    ['b', 'infinity', null, 'NaN', THEN, THEN],
  ]);
});

test('rows that are only in the log are read, and no file is added or changed', async () => {
  const site = await oldSite('sqlite');
  await site.run('PRAGMA journal_mode = WAL');
  await site.table('plugin_a_b', { n: 'integer' }, [{ id: 'a', n: 1 }]);
  const crashed = join(tempFolder(), 'modula.db');
  for (const part of ['', '-wal']) copyFileSync(site.from + part, crashed + part);
  await site.close();
  for (const file of [crashed, site.from]) {
    const before = folderState(dirname(file));
    expect((await (await open(file)).table('plugin_a_b')).count).toBe(1);
    expect(folderState(dirname(file))).toEqual(before);
  }
});

test('a file that is being written to is read as of one moment', async () => {
  const site = await oldSite('sqlite');
  await site.run('PRAGMA journal_mode = WAL');
  await site.close();
  const script = `const db = require('better-sqlite3')(process.argv[1]);
    const write = db.transaction(() => db.exec('INSERT INTO datatypes VALUES (1); INSERT INTO content_fields VALUES (1)'));
    write(); console.log(); setInterval(write, 1);`;
  const writer = spawn(process.execPath, ['-e', script, site.from], { cwd: ROOT });
  atEnd(() => void writer.kill());
  await once(writer.stdout, 'data');
  const source = await open(site.from);
  const { count } = await source.table('datatypes');
  expect(count).toBeGreaterThan(0);
  expect((await source.table('content_fields')).count).toBe(count);
});

test('a source that cannot be used is named, but never its password', async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'config.json'), '{"db_url": "./modula.db"}'.padEnd(200));
  writeFileSync(join(folder, 'empty.db'), '');
  for (const [from, words] of [
    [join(folder, 'none.db'), 'there is no file'],
    [folder, 'it is not a file'],
    [join(folder, 'config.json'), 'file is not a database'],
    [join(folder, 'empty.db'), 'is not a ModulaCMS database'],
    ['mysql://root:hunter2@127.0.0.1/cms', 'It should hold no plugin data'],
    ['postgress://root:hunter2@127.0.0.1/cms', 'or a URL like'],
    ['host=127.0.0.1 password=hunter2', 'or a URL like'],
    ['postgres://root:12/hunter2@127.0.0.1/cms', 'the URL is not valid'],
    ['postgres://root:hunter2#@127.0.0.1/cms', 'the URL is not valid'],
  ]) {
    const { message } = await openSource(from).catch((error) => error);
    expect(message).toContain(words);
    expect(message).not.toContain('hunter2');
  }
});

const LONG = 'x'.repeat(54);
const CUT = `plugin_a_${LONG}`;

test.each([
  ['the one that declares it', 'plugin_a_b_c', { a: ['b_c'], a_b: ['d'] }, [], 'a.b_c'],
  ['not either of two that do', 'plugin_a_b_c', { a: ['b_c'], a_b: ['c'] }, [], 'disputed'],
  ['not while a rival is silent', 'plugin_a_b_c', { a: ['b_c'], a_b: undefined }, [], 'disputed'],
  [
    'the one that is named',
    'plugin_a_b_c',
    { a: ['b_c'], a_b: ['c'] },
    ['plugin_a_b_c=a_b'],
    'a_b.c',
  ],
  ['nobody by its prefix alone', 'plugin_a_old', { a: ['b'] }, [], 'disputed'],
  ['nobody if it fits nobody', 'plugin_z_old', { a: ['b'] }, [], 'unclaimed'],
  ['the one that spells it in another case', 'plugin_a_Items', { a: ['items'] }, [], 'a.items'],
  ['the one whose name was cut to it', CUT, { a: [`${LONG}1`] }, [], `a.${LONG}1`],
  ['not either of two that were', CUT, { a: [`${LONG}1`, `${LONG}2`] }, [], 'disputed'],
  [
    'the one of them that is named',
    CUT,
    { a: [`${LONG}1`, `${LONG}2`] },
    [`${CUT}=a.${LONG}2`],
    `a.${LONG}2`,
  ],
])('a table goes to %s', (_, name, plugins, owner, expected) => {
  const known = Object.entries(plugins).map(([plugin, tables]) => ({ name: plugin, tables }));
  const [found] = findOwners([{ name, count: 1 }], known, 63, { owner });
  expect(found.state === 'owned' ? `${found.plugin}.${found.name}` : found.state).toBe(expected);
});
