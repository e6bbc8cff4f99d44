import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { atEnd, runCli, tempFolder } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { childrenOf, isAlive } from '../support/processes.js';
import { createToken } from '../support/tokens.js';
import { DATA, jsonLines, startSite } from './site.js';

const sites = {};
beforeAll(() =>
  Promise.all(
    DRIVERS.map(async (driver) => {
      sites[driver] = await startSite(driver, { plugin_max_db_mb: 4, plugin_timeout: 60 });
    }),
  ),
);

const AWKWARD = [
  '=1+1',
  "'=1",
  "'",
  ' -',
  '\t',
  '\r\n',
  '"',
  ',',
  ';',
  '\0',
  'é',
  '\u{10fe41}',
  '\ufeff',
  '\ufffd',
  '\u2028',
  'base64:',
  'null',
  '{"$base64":"AA=="}',
];
const bytes = fc
  .array(
    fc.oneof(
      fc.uint8Array({ maxLength: 6 }),
      fc.constantFrom(...AWKWARD),
      fc.string({ unit: 'grapheme', maxLength: 3 }),
    ),
    { maxLength: 3 },
  )
  .map((parts) => Buffer.concat(parts.map((part) => Buffer.from(part))).toString('hex'));
const number = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.constantFrom(
    0,
    1.234,
    -1,
    2 ** 53 + 2,
    2 ** 60,
    2 ** 63,
    -(2 ** 63),
    Number.MAX_VALUE,
    Number.MIN_VALUE,
  ),
);
const thing = fc.record(
  {
    a_text: bytes,
    a_blob: bytes,
    a_json: bytes,
    a_timestamp: bytes,
    a_integer: number,
    a_bigint: fc
      .bigInt(-(2n ** 63n), 2n ** 63n - 1n)
      .map((big) => Buffer.from(`${big}`).toString('hex')),
    a_datetime: fc.integer({ min: -1e12, max: 1e13 }).map((ms) => ms / 1000),
    a_real: number,
    a_boolean: fc.boolean(),
    created_at: bytes.map((hex) => `32${hex}`),
  },
  { requiredKeys: [] },
);
const entry = fc.record(
  {
    key: bytes,
    value: fc.oneof(
      bytes,
      number,
      fc.boolean(),
      fc.array(bytes),
      fc.record({ a: number, b: bytes }),
    ),
    ttl: fc.double({ min: 3600, max: 1e9, noNaN: true }),
  },
  { requiredKeys: ['key', 'value'] },
);
const numbered = (at, hex) => hex + Buffer.from(`:${at}`).toString('hex');

test('every value comes back exactly, in either format and from one database to the other', async () => {
  const [from, to] = [sites[DRIVERS.at(-1)], sites.sqlite];
  const rows = fc
    .sample(fc.tuple(thing, bytes), { seed: 14, numRuns: 200 })
    .map(([row, id], at) => ({ ...row, id: numbered(at, id) }));
  const keys = fc
    .sample(entry, { seed: 14, numRuns: 80 })
    .map((one, at) => ({ ...one, key: numbered(at, one.key) }));
  expect((await from.post('/api/v1/plugins/store/write', { rows, keys })).status).toBe(200);
  const seen = async (cms, table) =>
    (await cms.route(table === 'kv' ? 'store/keys' : `store/read/${table}`)).json;

  const move = async (source, target, count) => {
    const original = await seen(from, source);
    expect(original).toHaveLength(count);
    const file = await from.exported(source);
    await to.clear(target);
    expect((await to.importing(target, file)).json).toMatchObject({ inserted: count });
    expect(await seen(to, target)).toEqual(original);

    const csv = await to.exported(target, 'csv');
    await from.clear(target);
    expect((await from.importing(target, csv, 'format=csv')).json).toMatchObject({
      inserted: count,
    });
    expect(await seen(from, target)).toEqual(original);
    expect(await from.exported(target)).toBe(file);
  };
  await Promise.all([move('things', 'copies', 200), move('kv', 'kv', 80)]);
  await from.clear('things');
});

describe.each(DRIVERS)('on %s', (driver) => {
  test('an import follows its rule for ids that exist, and rows may refer to later ones', async () => {
    const cms = sites[driver];
    const first = jsonLines([
      { id: 'a', title: '=SUM(A1) 100%', parent: 'b', code: 'x' },
      { id: 'b', title: 'B'.repeat(1001), price: -2 },
    ]);
    expect((await cms.importing('items', first)).json).toMatchObject({ inserted: 2 });
    const again = jsonLines([
      { id: 'c', title: 'C' },
      { id: 'a', price: 5 },
    ]);
    expect(
      (await cms.importing('items', again, 'on_conflict=skip&dry_run=true')).json,
    ).toMatchObject({ inserted: 1, skipped: 1 });
    expect((await cms.importing('items', again, 'on_conflict=update')).json).toMatchObject({
      inserted: 1,
      updated: 1,
    });
    expect(await cms.rowsOf('items')).toMatchObject([
      { id: 'a', title: '=SUM(A1) 100%', parent: 'b', price: 5, done: 0 },
      { id: 'b' },
      { id: 'c' },
    ]);
  });

  test('long numbers and times are imported exactly or refused, and can be searched for', async () => {
    const cms = sites[driver];
    const ID = '1234567890123456789';
    await cms.clear('copies');
    const line = `{"a_text":"Иван \\"1\\"","a_bigint":${ID},"a_real":0.5,"a_datetime":"2026-01-02T12:00+05:00"}`;
    expect((await cms.importing('copies', line)).json).toMatchObject({ inserted: 1 });
    const csv = 'a_bigint;a_datetime\n1 234 567 890 123 456 788;\n';
    expect((await cms.importing('copies', csv, 'format=csv')).json).toMatchObject({ inserted: 1 });
    for (const search of [ID, 'иВАН'])
      expect(
        (await cms.get(`${DATA}/copies/rows?search=${encodeURI(search)}`)).json.rows,
      ).toMatchObject([
        { a_text: 'Иван "1"', a_bigint: ID, a_real: 0.5, a_datetime: '2026-01-02T07:00:00Z' },
      ]);
    for (const [file, format, error] of [
      [`{"a_integer":${ID}}`, 'jsonl', `cannot hold "${ID}" exactly`],
      [`a_integer\n${ID}`, 'csv', `row 2, column a_integer: integer column a_integer cannot hold`],
      ['a_datetime\n31.01.2026', 'csv', 'row 2, column a_datetime'],
    ])
      expect((await cms.importing('copies', file, `format=${format}`)).json.error).toContain(error);
    await cms.clear('copies');
  });

  test('a refused file names its row and column, and stores nothing', async () => {
    const cms = sites[driver];
    const good = jsonLines(Array.from({ length: 600 }, () => ({ title: 'fine' })));
    const cases = [
      [{ id: 'a', title: 't' }, 409, 'row 601, column id: "a" is already in items'],
      [{ title: 't', code: 'x' }, 409, 'row 601, column code: it must be unique'],
      [{ title: 't', parent: 'z' }, 409, 'row 601, column parent: no row of items has the id "z"'],
      [{ price: 1 }, 400, 'row 601, column title: it needs a value'],
    ];
    for (const [row, status, error] of cases) {
      expect(await cms.importing('items', good + jsonLines([row]))).toMatchObject({
        status,
        json: { error: expect.stringContaining(error) },
      });
    }
    const large = jsonLines(
      Array.from({ length: 10 }, () => ({
        title: Buffer.from(crypto.getRandomValues(new Uint8Array(60_000)))
          .toString('hex')
          .repeat(4),
      })),
    );
    expect((await cms.importing('items', large)).json.error).toContain('plugin_max_db_mb (4 MiB)');
    expect(await cms.rowsOf('items')).toHaveLength(3);
  });

  test('rows can be searched, sorted and paged, with long values cut', async () => {
    const page = async (query) => (await sites[driver].get(`${DATA}/items/rows?${query}`)).json;
    const [sorted, found] = await Promise.all([
      page('order_by=price&order=desc&limit=1&offset=1'),
      page('search=sum(a1)%20100%25'),
    ]);
    expect(sorted).toMatchObject({
      rows: [{ id: 'b', title: 'B'.repeat(1000) }],
      cut: [{ row: 0, column: 'title' }],
      total: 3,
      next: 2,
    });
    expect(found).toMatchObject({ rows: [{ id: 'a' }], total: 1, next: null });
  });

  test('an export is of one moment, while the plugin goes on writing', async () => {
    const cms = sites[driver];
    await cms.importing('things', '{"a_integer":0}\n'.repeat(3000));
    let file;
    const done = cms.exported('things').then((text) => (file = text));
    for (let stamp = 1; file === undefined; stamp++)
      await cms.post('/api/v1/plugins/store/stamp', String(stamp));
    const stamps = (await done).match(/"a_integer":\d+/g);
    expect([stamps.length, new Set(stamps).size]).toEqual([3000, 1]);
  });
});

describe('the commands', () => {
  test('import a spreadsheet, and export it with its formulas as text', async () => {
    const cms = sites.sqlite;
    const [input, output] = ['in.csv', 'out.csv'].map((name) => join(cms.folder, name));
    writeFileSync(input, Buffer.from('ID;Title;Price\r\nd;Caf\xe9 \x80\x1b[2J;1,5\r\n', 'latin1'));
    const imported = await cms.cli('plugin', 'data', 'import', 'store', 'items', input);
    expect(imported.stdout).toMatch(
      /^items: 1 row added, 0 updated, 0 skipped.\nNote: .*Windows-1252.*"Café"/,
    );
    const [exported, rows] = await Promise.all([
      cms.cli('plugin', 'data', 'export', 'store', 'items', '-o', output),
      cms.cli('plugin', 'data', 'rows', 'store', 'items', '--search', '1.5'),
    ]);
    expect(exported.stdout).toBe(`Exported 4 rows to ${output}.\n`);
    expect(readFileSync(output, 'utf8')).toContain("\r\na,'=SUM(A1) 100%,x,5,0,b,");
    expect(rows.stdout).toContain('Café €\\x1b[2J');
  });

  test('an export that is cut short fails, and leaves the older file', async () => {
    const server = createServer((_, res) => {
      res
        .writeHead(200, { 'content-length': 100, 'modula-rows': 2 })
        .write('{}\n', () => res.destroy());
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    atEnd(() => void server.close());
    const folder = tempFolder();
    writeFileSync(join(folder, 'old.jsonl'), 'old');
    const url = `http://127.0.0.1:${server.address().port}`;
    const run = await runCli(
      ['plugin', 'data', 'export', 'a', 'b', '-o', 'old.jsonl', '--url', url, '--token', 't'],
      { cwd: folder },
    );
    expect(run).toMatchObject({ code: 1, stderr: expect.stringContaining('cut short') });
    expect([readdirSync(folder), readFileSync(join(folder, 'old.jsonl'), 'utf8')]).toEqual([
      ['old.jsonl'],
      'old',
    ]);
  });
});

test('only admins may, and the audit log shows no value', async () => {
  const cms = sites.sqlite;
  const token = await createToken(cms, 'ed', 'editor');
  for (const path of ['', '/items/rows', '/items/export'])
    expect((await cms.get(DATA + path, { token })).status).toBe(403);
  expect((await cms.post(`${DATA}/items/import`, '{}', { token })).status).toBe(403);
  expect((await cms.importing('items', '{"price":"secret"}')).json.error).toBe(
    'row 1, column price: real column price needs a finite number, got "secret"',
  );
  await expect
    .poll(async () => (await cms.get('/api/v1/admin/audit?limit=1', { token })).json.entries)
    .toMatchObject([
      { action: 'data.import', detail: 'items', error: 'refused at row 1, column price' },
    ]);
});

test('a client that goes away, or a server that is killed, leaves nothing imported', async () => {
  const cms = sites[DRIVERS.at(-1)];
  const upload = () =>
    request(`${cms.url}${DATA}/items/import`, {
      method: 'POST',
      headers: { authorization: `Bearer ${cms.token}` },
    }).on('error', () => undefined);
  const transferLane = () =>
    childrenOf(cms.process.pid).find(({ command }) => command.includes('transfer.cjs'))?.pid;
  const before = await cms.rowsOf('items');

  const slow = upload();
  await new Promise((resolve) => slow.write('{"title":"slow"}\n', resolve));
  expect((await cms.post('/api/v1/plugins/store/stamp', '0')).status).toBe(200);
  slow.destroy();

  for (const interrupt of [(req) => req.destroy(), () => cms.stop('SIGKILL')]) {
    const req = upload().end('{"title":"t"}\n'.repeat(20_000));
    let lane;
    await expect.poll(() => (lane = transferLane())).toBeDefined();
    await interrupt(req);
    await expect.poll(() => isAlive(lane)).toBe(false);
  }

  // The data of a plugin that no longer loads can still be reached.
  cms.writePlugin('store', 'function on_init() error("broken") end');
  await cms.start();
  expect((await cms.get(DATA)).json.tables).toContainEqual(
    expect.objectContaining({ name: 'items', rows: before.length }),
  );
});
