// Writes that share a transaction still succeed or fail alone.
import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { insertPost, logged, OBEDIENT, post, postAll, storedIds } from '../support/batches.js';
import { DRIVERS } from '../support/databases.js';
import { startHost } from '../support/host.js';

describe.each(DRIVERS)('a batch on %s', (db_driver) => {
  let host;
  beforeAll(async () => {
    host = await startHost({ obedient: OBEDIENT }, { db_driver });
  });
  const sqliteOnly = test.runIf(db_driver === 'sqlite');

  /** A last write flushes the outbox, so that silence is proved. */
  async function heard(prefix) {
    await post(host, { id: `z-${prefix}` });
    await expect.poll(() => host.plugins.db.query('SELECT id FROM modula_outbox')).toEqual([]);
    expect(logged(host, 'heard', `z-${prefix}`)).toHaveLength(1);
    return logged(host, 'heard', prefix);
  }

  /** Writes whose `save` notes how many of them another connection can see by then. */
  async function committedBeforeEach(prefix, options, rows = [{}, {}, {}, {}]) {
    const seen = [];
    const save = async (tx, row) => {
      seen.push((await storedIds(host, prefix)).length);
      await insertPost(tx, row);
    };
    await Promise.all(
      rows.map((row, at) => post(host, { id: prefix + at, ...row }, { save, ...options })),
    );
    return seen;
  }

  test('each write has its own verdict and edits, and its hook runs once', async () => {
    const titles = ['edit', 'reject', 'plain', 'raise', 'edit', 'plain'];
    expect(await Promise.all(postAll(host, 'a', titles))).toEqual(
      titles.map((title) => (/^r/.test(title) ? 'HOOK_REJECTED' : 'stored')),
    );
    expect(
      await host.plugins.db.query("SELECT * FROM posts WHERE id LIKE 'a%' ORDER BY id"),
    ).toEqual([
      { id: 'a0', title: 'edited a0' },
      { id: 'a2', title: 'plain' },
      { id: 'a4', title: 'edited a4' },
      { id: 'a5', title: 'plain' },
    ]);
    expect((await heard('a')).sort()).toEqual(['a0', 'a2', 'a4', 'a5']);
    expect(logged(host, 'saw', 'a').sort()).toEqual(['a0', 'a1', 'a2', 'a3', 'a4', 'a5']);
  });

  test('a save that fails leaves nothing, not even by a statement that comes late', async () => {
    let late;
    const fails = async (tx, row) => {
      await insertPost(tx, row);
      late = () => insertPost(tx, { id: 'b-late', title: '' }).catch(({ message }) => message);
      throw new Error('failed');
    };
    let refusal;
    const next = async (tx, row) => {
      refusal = await late?.();
      await insertPost(tx, row);
    };
    const results = await Promise.all([
      post(host, { id: 'b0' }),
      post(host, { id: 'b1' }, { save: fails }),
      post(host, { id: 'b2' }, { save: next }),
    ]);
    expect(results).toEqual(['stored', 'failed', 'stored']);
    expect(refusal ?? (await late())).toContain('has ended');
    expect(await storedIds(host, 'b')).toEqual(['b0', 'b2']);
    expect((await heard('b')).sort()).toEqual(['b0', 'b2']);
  });

  test('each save and check runs in the async context of its own caller', async () => {
    const storage = new AsyncLocalStorage();
    const seen = [];
    const note = ({ id }) => void seen.push(`${id} in ${storage.getStore()}`);
    await Promise.all(
      ['c0', 'c1', 'c2'].map((id) => {
        const change = {
          table: 'posts',
          action: 'create',
          row: { id, title: 'edit' },
          check: note,
        };
        return storage.run(id, () =>
          host.plugins.write(change, (_, row) => note(row), { batch: true }),
        );
      }),
    );
    expect(seen.sort()).toEqual(['c0', 'c0', 'c1', 'c1', 'c2', 'c2'].map((id) => `${id} in ${id}`));
  });

  sqliteOnly('only small writes that ask for it share a transaction', async () => {
    // A busy machine may cut any one batch short.
    let round = 0;
    await expect.poll(() => committedBeforeEach(`d${round++}-`)).toEqual([0, 0, 0, 0]);
    expect(await committedBeforeEach('e', { batch: undefined })).toEqual([0, 1, 2, 3]);
    const large = { body: 'x'.repeat(70_000) };
    expect(await committedBeforeEach('f', {}, [large, large])).toEqual([0, 1]);
  });

  sqliteOnly('a transaction that has held the lock for long takes no further write', async () => {
    const seen = [];
    const save = async (tx, row) => {
      seen.push((await storedIds(host, 'g')).length);
      await insertPost(tx, row);
      await sleep(15);
    };
    await Promise.all([0, 1, 2].map((at) => post(host, { id: `g${at}` }, { save })));
    expect(seen).toEqual([0, 1, 2]);
  });

  sqliteOnly(
    'hooks, rows and events keep their order, and a write is told after its commit',
    async () => {
      const ids = Array.from({ length: 100 }, (_, at) => `h${at}`);
      const visible = await Promise.all(
        ids.map(async (id, at) => {
          const row = { id, title: at % 30 === 7 ? 'slow' : '', seconds: 0.01 };
          await post(host, row, { batch: at % 41 !== 40 });
          return (await storedIds(host, id)).includes(id);
        }),
      );
      expect(visible).not.toContain(false);
      expect(await storedIds(host, 'h')).toEqual(ids);
      expect(await heard('h')).toEqual(ids);
      expect(logged(host, 'saw', 'h')).toEqual(ids);
    },
  );

  sqliteOnly(
    'of two writes of one key the first wins, and `prepare` sees all before it',
    async () => {
      let seen;
      const prepare = async (tx) => {
        seen = await tx.query("SELECT * FROM posts WHERE id LIKE 'i%'");
        return { row: seen[0], previous: seen[0] };
      };
      const results = await Promise.all([
        post(host, { id: 'i0', title: 'first' }),
        post(host, { id: 'i0', title: 'second' }),
        host.plugins.write({ table: 'posts', action: 'update', prepare }, () => 0, { batch: true }),
        post(host, { id: 'i1' }),
      ]);
      const first = { id: 'i0', title: 'first' };
      expect(results).toEqual(['stored', 'SQLITE_CONSTRAINT_PRIMARYKEY', first, 'stored']);
      expect(seen).toEqual([first]);
      expect(await heard('i')).toEqual(['i0', 'i1']);
    },
  );

  sqliteOnly(
    'a write that ends the transaction, or fails its commit, takes no other with it',
    async () => {
      await host.plugins.db.execute(
        'CREATE TABLE tags (post TEXT REFERENCES posts DEFERRABLE INITIALLY DEFERRED)',
      );
      for (const [prefix, sql, code] of [
        ['j', "INSERT INTO tags VALUES ('none')", 'SQLITE_CONSTRAINT_FOREIGNKEY'],
        ['k', "INSERT OR ROLLBACK INTO posts (id) VALUES ('k0')", 'SQLITE_CONSTRAINT_PRIMARYKEY'],
      ]) {
        const results = await Promise.all([
          post(host, { id: `${prefix}0` }),
          post(host, { id: `${prefix}1` }, { save: (tx) => tx.execute(sql) }),
          post(host, { id: `${prefix}2` }),
        ]);
        expect(results).toEqual(['stored', code, 'stored']);
        expect(await storedIds(host, prefix)).toEqual([`${prefix}0`, `${prefix}2`]);
        expect(await heard(prefix)).toEqual([`${prefix}0`, `${prefix}2`]);
      }
    },
  );

  sqliteOnly('an abort drops a write until a hook or its save has begun', async () => {
    const [early, late] = [new AbortController(), new AbortController()];
    const writes = [
      post(host, { id: 'l0', title: 'slow', seconds: 0.3 }, { signal: late.signal }),
      post(host, { id: 'l1' }, { signal: early.signal }),
      post(host, { id: 'l2' }),
    ];
    const unhooked = host.plugins
      .write({ table: 'other', action: 'create', row: {} }, () => 0, {
        batch: true,
        signal: early.signal,
      })
      .catch((reason) => reason);
    await expect.poll(() => logged(host, 'saw', 'l'), { interval: 5 }).toContain('l0');
    early.abort('gone');
    late.abort('gone');
    expect(await Promise.all([...writes, unhooked])).toEqual(['stored', 'gone', 'stored', 'gone']);
    expect(logged(host, 'saw', 'l')).toEqual(['l0', 'l2']);
  });

  sqliteOnly('exactly ten raises trip a hook, however many writes wait for it', async () => {
    expect(await Promise.all(postAll(host, 'm', Array(14).fill('raise')))).toEqual([
      ...Array(10).fill('HOOK_REJECTED'),
      ...Array(4).fill('stored'),
    ]);
  });
});
