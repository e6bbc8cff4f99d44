import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { DatabaseUnavailableError } from '../../src/storage/database.js';
import { migrate } from '../../src/storage/migrate.js';
import { openDatabase } from '../../src/storage/open.js';
import { atEnd, tempFolder } from '../support/cms.js';
import { DRIVERS } from '../support/databases.js';
import { describePostgres, emptyDatabase, lineTo } from '../support/nodes.js';

async function open(target) {
  const db = await openDatabase(target);
  atEnd(() => db.close());
  return db;
}

async function newTarget(dialect) {
  return dialect === 'sqlite'
    ? { dialect, file: join(tempFolder(), 'modula.db') }
    : { dialect, url: (await emptyDatabase()).url };
}

async function withTable(target) {
  const db = await open(target);
  await db.execute('CREATE TABLE t (n BIGINT PRIMARY KEY)');
  return db;
}

const numbers = async (sql) => (await sql.query('SELECT n FROM t ORDER BY n')).map(({ n }) => n);
const insert = (sql, n) => sql.execute('INSERT INTO t VALUES (?)', [n]);

function gate() {
  let open;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

describe.each(DRIVERS)('the host database on %s', (dialect) => {
  test('binds values, and leaves a ? in quotes and comments alone', async () => {
    const db = await withTable(await newTarget(dialect));
    expect([await insert(db, 2 ** 53 - 1), await insert(db, true)]).toEqual([1, 1]);
    expect(await numbers(db)).toEqual([1, 2 ** 53 - 1]);
    expect(
      await db.query(
        `SELECT 'it''s ?' AS "a?", /* ? ' */ count(*) AS c -- ? "\n FROM t WHERE n > ?`,
        [1],
      ),
    ).toEqual([{ 'a?': "it's ?", c: 1 }]);
    await expect(db.execute('DELETE FROM t; DROP TABLE t')).rejects.toThrow();
    await expect(db.execute('BEGIN')).rejects.toThrow('cannot be begun by hand');
  });

  test('a transaction is unseen until it commits, and gone if it throws', async () => {
    const db = await withTable(await newTarget(dialect));
    const ended = await db.transaction(async (tx) => {
      await insert(tx, 1);
      expect([await numbers(tx), await numbers(db)]).toEqual([[1], []]);
      return tx;
    });
    await expect(insert(ended, 2)).rejects.toThrow('this transaction has ended');
    await expect(db.transaction((tx) => insert(tx, 3).then(() => insert(tx, 1)))).rejects.toThrow(
      /unique/i,
    );
    expect(await numbers(db)).toEqual([1]);
  });

  test('reads go on while 2,000 transactions wait, and all of those get through', async () => {
    const db = await withTable(await newTarget(dialect));
    const { opened, open } = gate();
    const writes = Array.from({ length: 2000 }, (_, n) =>
      db.transaction((tx) => opened.then(() => insert(tx, n))),
    );
    expect(await numbers(db)).toEqual([]);
    open();
    await Promise.all(writes);
    expect(await numbers(db)).toHaveLength(2000);
  });

  test('migrates step by step, once, wholly or not at all, and refuses a newer format', async () => {
    const target = await newTarget(dialect);
    const [db, other] = [await open(target), await open(target)];
    const steps = [
      () => ['CREATE TABLE t (n BIGINT)', 'INSERT INTO t VALUES (1)'],
      () => ['INSERT INTO t VALUES (2)'],
      () => ['INSERT INTO t VALUES (3)', 'nonsense'],
    ];
    const upTo = (count, on = db) =>
      on.transaction((tx) => migrate(tx, 'part', steps.slice(0, count)));
    await Promise.all([upTo(1), upTo(1, other)]);
    expect(await numbers(db)).toEqual([1]);
    await Promise.all([upTo(2), upTo(2, other)]);
    await expect(upTo(3)).rejects.toThrow('syntax error');
    await expect(upTo(1)).rejects.toThrow('format version 2 (part), which is newer than the 1');
    expect(await numbers(db)).toEqual([1, 2]);
  });
});

describePostgres('the host database on PostgreSQL alone', () => {
  test('leaves a ? in escaped and dollar-quoted strings alone', async () => {
    const db = await open(await newTarget('postgres'));
    expect(
      await db.query("SELECT E'\\'?' AS a, $x$ '?$$ $x$ AS b, '\\' AS c, ?::text AS d", ['d']),
    ).toEqual([{ a: "'?", b: " '?$$ ", c: '\\', d: 'd' }]);
  });

  test('a transaction that swallowed a failed statement does not report a commit', async () => {
    const db = await withTable(await newTarget('postgres'));
    const work = (tx) => insert(tx, 1).then(() => insert(tx, 1).catch(() => undefined));
    await expect(db.transaction(work)).rejects.toThrow(/rolled back.*duplicate key/);
    expect(await numbers(db)).toEqual([]);
  });

  test('a lost connection fails idle, borrowed and waiting users cleanly, and is replaced', async () => {
    const line = await lineTo((await emptyDatabase()).url);
    const db = await withTable({ dialect: 'postgres', url: line.url });
    const [begun, cut] = [gate(), gate()];
    const writes = Array.from({ length: 100 }, (_, n) =>
      db
        .transaction(async (tx) => {
          await insert(tx, n);
          begun.open();
          await cut.opened;
        })
        .catch((error) => error),
    );
    await begun.opened;
    line.cut();
    await expect(numbers(db)).rejects.toThrow(DatabaseUnavailableError);
    cut.open();
    for (const error of await Promise.all(writes))
      expect(error).toBeInstanceOf(DatabaseUnavailableError);

    line.mend();
    await db.transaction((tx) => insert(tx, 7));
    expect(await numbers(db)).toEqual([7]);
  });

  test('no error shows the password', async () => {
    const line = await lineTo((await emptyDatabase()).url);
    line.cut();
    const { host } = new URL(line.url);
    for (const url of [
      `me:hunter2@${host}/db`,
      `${host}/db?password=hunter2`,
      `${host}/db?password=x@hunter2`,
      `me:hunter2/#?@${host}/db`,
    ]) {
      const error = await openDatabase({ dialect: 'postgres', url: `postgres://${url}` }).catch(
        (thrown) => thrown,
      );
      expect(error.message).toContain('cannot open the database');
      expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
    }
  });
});
