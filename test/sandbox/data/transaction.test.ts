import { beforeEach, describe, expect, test } from 'vitest';
import { newGate, onEachDatabase } from './installation.js';

const DEFINE =
  'db.define_table("t", {columns = {{name = "n", type = "integer"}, {name = "text", type = "text"}}})\n';
const INSERT = 'db.insert("t", {id = "1", n = 0})';

onEachDatabase((site) => {
  let lane;
  const count = () => lane.run('return db.count("t")');
  beforeEach(() => void (lane = site.lane()));

  describe('db.transaction', () => {
    beforeEach(() => lane.run(DEFINE));

    test('commits, or rolls back tables, rows and keys', async () => {
      const body = (end) => `return db.transaction(function()
        ${INSERT}; kv.set("k", 1); db.define_table("u", {columns = {{name = "a", type = "text"}}})
        assert(db.insert("u", {})); ${end} end)`;
      const state = 'return db.count("t"), kv.exists("k"), (db.count("u"))';
      for (const [end, message] of [
        ['error("no")', 'test/init.lua:3: no'],
        ['error({code = 1})', { code: 1 }],
        [INSERT, expect.stringContaining('UNIQUE')],
        [`${INSERT}; local _ = db.query("t")[1]`, expect.stringContaining('UNIQUE')],
        ['db.insert_many("t", {{id = "1"}})', expect.stringContaining('UNIQUE')],
        ['db.insert("t", {n = "x"})', expect.stringContaining('finite number')],
        ['db.transaction(db.ulid)', expect.stringContaining('cannot be nested')],
      ]) {
        expect(await lane.run(body(end)), end).toEqual([false, message]);
        expect(await lane.run(state), end).toEqual([0, false, null]);
      }
      await expect(lane.run(body('refuse()'))).rejects.toThrow('refused');
      expect(await lane.run(body(''))).toEqual([true, null]);
      expect(await lane.run(state)).toEqual([1, true, 1]);
    });

    test('a read sees each write before it, and that of another lane while it polls', async () => {
      const counts = `return db.count("t"), ${INSERT}, db.count("t"),
        db.transaction(function() db.insert("t", {}) end), db.count("t"), kv.get("k"), kv.incr("k"), kv.get("k")`;
      expect(await lane.run(counts)).toEqual([0, '1', 1, true, 2, null, 1, 1]);
      const polling = lane.run('while db.count("t") < 3 do end return true');
      await site.lane().run('db.insert("t", {})');
      expect(await polling).toBe(true);
    });

    test('a coroutine cannot leave one open', async () => {
      const result = await lane.run(`
        local ok = coroutine.wrap(function() return db.transaction(function() ${INSERT}; coroutine.yield() end) end)()
        return ok, db.insert("t", {id = "2"})`);
      expect([result, await count()]).toEqual([[false, '2'], 1]);
    });

    test('other VMs and lanes neither see nor join an open one', async () => {
      const gate = newGate();
      const open = lane.run(
        `return db.transaction(function() ${INSERT}; gate(); error("no", 0) end)`,
        { gate },
      );
      await gate.reached;
      const others = [lane, site.lane()];
      for (const other of others) expect(await other.run(`${DEFINE} return db.count("t")`)).toBe(0);
      const writes = others.map((other) => other.run('return #db.insert("t", {})'));
      gate.open();
      expect(await Promise.all([open, ...writes])).toEqual([[false, 'no'], 26, 26]);
      expect(await count()).toBe(2);
    });

    test('they take turns, so no update is lost', async () => {
      await lane.run(INSERT);
      const lanes = [lane, site.lane()];
      const add = `assert(db.transaction(function()
        local n = db.query_one("t").n
        for _ = 1, 1e5 do end
        db.update("t", {set = {n = n + 1}, where = {id = "1"}}) end))`;
      await Promise.all(Array.from({ length: 30 }, (_, n) => lanes[n % 2].run(add)));
      expect(await lane.run('return db.query_one("t").n')).toBe(30);
    });

    test('a timeout inside one, or while waiting for one, leaves no lock and no row', async () => {
      const gate = newGate();
      const looping = lane.run(
        `db.transaction(function() ${INSERT}; gate(); while true do end end)`,
        { gate },
      );
      const ended = expect(looping).rejects.toThrow('timed out');
      await gate.reached;
      await expect(lane.run('db.transaction(db.ulid)', { timeoutMs: 30 })).rejects.toThrow(
        'timed out',
      );
      gate.open();
      gate.expire();
      await ended;
      expect(await site.lane().run(`return db.transaction(function() ${INSERT} end)`)).toEqual([
        true,
        null,
      ]);
    });
  });

  describe('a load', () => {
    const work = `${DEFINE} ${INSERT}; kv.set("k", 1)
      assert(not ${INSERT})
      assert(not db.transaction(function() db.insert("t", {}); ${INSERT} end))
      assert(db.transaction(function() db.insert("t", {}) end))`;

    test('is one transaction that outlives failed statements', async () => {
      const session = lane.store.session({ loading: {} });
      await lane.run(work, { session });
      expect(await count()).toEqual([null, expect.stringContaining('no such table')]);
      await lane.run(DEFINE, { session, commit: true });
      await session.release();
      expect(await count()).toBe(2);
    });

    test('that fails leaves nothing, and the next waits its turn', async () => {
      const other = site.lane();
      const [first, second] = [lane, other].map(({ store }) => store.session({ loading: {} }));
      await lane.run(work, { session: first });
      const waiting = other.run('return kv.exists("k"), (db.count("t"))', {
        session: second,
        commit: true,
      });
      await lane.run('kv.set("k", 2)', { session: first });
      await first.release();
      expect(await waiting).toEqual([false, null]);
      await second.release();
    });
  });

  describe('limits', () => {
    const fill = `local text = {}
      for i = 1, 8000 do text[i] = ("%08x"):format(math.random(2^31 - 1)) end
      text = table.concat(text)
      for rows = 0, 100 do
        local id, problem = db.insert("t", {n = 1, text = text})
        if not id then return rows, problem, select(2, pcall(kv.set, "k", text:rep(4))) end
      end`;
    const full = expect.stringContaining('plugin_max_db_mb (2 MiB)');

    test('plugin_max_db_mb stops db and kv, and deleting makes room', async () => {
      lane = site.lane({ dbMb: 2 });
      await lane.run(DEFINE);
      for (const round of [1, 2]) {
        const [rows, ...problems] = await lane.run(fill);
        expect(problems, `round ${round}`).toEqual([full, full]);
        expect(rows).toBeGreaterThan(25);
        expect(rows).toBeLessThan(34);
        expect(await lane.run('return db.delete("t", {where = {n = 1}})')).toBe(rows);
      }
    });

    test('a load that fills the database never commits only its later part', async () => {
      lane = site.lane({ dbMb: 2 });
      await lane.run(DEFINE);
      const session = lane.store.session({ loading: {} });
      const [rows] = await lane.run(fill, { session });
      const outcome = await lane
        .run('db.delete("t", {where = {n = 2}})', { session, commit: true })
        .then(
          () => rows,
          (error) => (expect(error.message).toEqual(full), 0),
        );
      await session.release();
      expect(await count()).toBe(outcome);
    });

    test('a huge result ends at the memory limit', async () => {
      await lane.run(`${DEFINE} db.define_table("u", {columns = {{name = "ref", type = "text"}}})
        db.insert("t", {id = "1", text = ("x"):rep(2^20)})
        local rows = {}
        for i = 1, 1000 do rows[i] = {1} end
        for _ = 1, 10 do db.insert_many("u", {"ref"}, rows) end`);
      const query =
        'db.query("u", {limit = 10000, joins = {{type = "left", table = "t", on = "ref = id"}}})';
      await expect(lane.run(query, { maxBytes: 16 * 2 ** 20 })).rejects.toThrow('out of memory');
      expect(await count()).toBe(1);
    });

    test('a join that would scan for hours ends at the deadline', async () => {
      await lane.run(`local rows = {}
        for i = 1, 1000 do rows[i] = {1} end
        for _, name in ipairs{"t", "u", "v", "w"} do
          db.define_table(name, {columns = {{name = "n", type = "integer"}}})
          db.insert_many(name, {"n"}, rows)
        end`);
      const joins = ['u', 'v', 'w'].map((name) => `{table = "${name}", on = "n = n"}`);
      const query = `pcall(db.query, "t", {columns = {db.agg_count()}, joins = {${joins}}})`;
      await expect(lane.run(query, { timeoutMs: 200 })).rejects.toThrow('timed out');
      expect(await count()).toBe(1000);
    });
  });
});

onEachDatabase(
  (site) => {
    test('a write that must wait says why it cannot in a gsub callback', async () => {
      const [lane, gate] = [site.lane(), newGate()];
      const open = lane.run(`${DEFINE} db.transaction(gate)`, { gate });
      await gate.reached;
      await expect(lane.run('("a"):gsub(".", function() db.insert("t", {}) end)')).rejects.toThrow(
        "cannot wait for the database's write lock inside a sort comparator, a gsub callback",
      );
      gate.open();
      await open;
    });

    test('the host hears of statements that may run long, and not of each quick one', async () => {
      const lane = site.lane();
      const announced = async (where) => {
        const before = lane.announced;
        await lane.run(`db.query_one("t", {where = ${where}})`);
        return lane.announced - before;
      };
      await lane.run(`${DEFINE} db.query_one("t", {where = {id = db.like("1")}})`);
      expect(await announced('{id = db.like("1")}')).toBeGreaterThan(0);
      // On a busy machine any one statement can happen to be seen as slow.
      const repeats = [];
      for (const name of ['id', 'n', 'text', 'created_at']) {
        expect(await announced(`{${name} = 1}`)).toBeGreaterThan(0);
        repeats.push(await announced(`{${name} = 2}`));
      }
      expect(repeats).toContain(0);
    });
  },
  ['sqlite'],
);
