import { beforeEach, expect, test } from 'vitest';
import { newGate, onEachDatabase } from './installation.js';

const TRY_LOCK = 'return kv.with_lock("job", function() return "ran" end, {on_busy = "skip"})';

onEachDatabase((site) => {
  let lane;
  beforeEach(() => void (lane = site.lane()));

  test('any JSON value comes back, in another lane too', async () => {
    const values = [
      false,
      0,
      2 ** 53,
      0.1,
      '',
      '5',
      'é😀\0',
      [],
      {},
      { a: [1, null, { b: true }] },
    ];
    await lane.run('for i, value in ipairs(...) do kv.set(i, value) end', { input: values });
    const read = `return ${values.map((_, at) => `kv.get(${at + 1})`)}`;
    expect(await site.lane().run(read)).toEqual(values);
  });

  test('keys and strings are bytes', async () => {
    const same = await lane.run(`local raw = "\\255\\0\\244\\143\\184\\128\\239\\191\\189"
      kv.set(raw, {[raw] = {raw}})
      return kv.get(raw)[raw][1] == raw, kv.keys()[1] == raw`);
    expect(same).toEqual([true, true]);
  });

  test('keys, exists, del and clear', async () => {
    await lane.run(
      'for _, key in ipairs{"a:1", "a:22", "A:3", "a_%", "[a]", "a\\\\"} do kv.set(key, 1) end',
    );
    for (const [source, expected] of [
      ['kv.keys()', ['A:3', '[a]', 'a:1', 'a:22', 'a\\', 'a_%']],
      ['kv.keys("a:*"), kv.keys("?:?"), kv.keys("none")', [['a:1', 'a:22'], ['A:3', 'a:1'], []]],
      ['kv.keys("a_%"), kv.keys("[a]"), kv.keys("*\\\\")', [['a_%'], ['[a]'], ['a\\']]],
      ['kv.del("a:1"), kv.del("a:1"), kv.exists("a:1"), kv.get("a:1")', [true, false, false, null]],
      ['kv.set("a:22", nil), kv.exists("a:22"), kv.exists("A:3")', [true, false, true]],
      ['kv.clear(), kv.keys(), ops()', [4, [], 2]],
    ]) {
      expect.soft(await lane.run(`return ${source}`), source).toEqual(expected);
    }
  });

  test('expired keys vanish, restart a count and are purged', async () => {
    await lane.run(`kv.set("gone", 1, {ttl = 0.05}); kv.set("text", "x", {ttl = 0.05})
      kv.set("kept", 1, {ttl = 60}); kv.incr("kept", 1, {ttl = 0.01}); kv.incr("count", 5, {ttl = 0.05})`);
    await expect.poll(() => lane.run('return kv.keys()')).toEqual(['kept']);
    expect(await lane.run('return kv.get("gone"), kv.incr("count"), kv.incr("text")')).toEqual([
      null,
      1,
      1,
    ]);
    await site.lane().run('kv.get("kept"); kv.incr("kept")');
    await expect
      .poll(() => site.pluginSql('SELECT key FROM _kv ORDER BY key'))
      .toEqual([{ key: 'count' }, { key: 'kept' }, { key: 'text' }]);
  });

  test('bad input raises', async () => {
    for (const [source, words] of [
      ['kv.get("")', '1 to 512 bytes'],
      ['kv.set(("k"):rep(513), 1)', '1 to 512 bytes'],
      ['kv.set("k", ("x"):rep(2^20))', 'the limit is 1048576'],
      ['kv.set("k", kv.get)', 'must be a JSON value'],
      ['kv.set("k", 1, {ttl = 0})', 'ttl must be above 0'],
      ['kv.set("k", "1"); kv.incr("k")', 'kv.incr: the value of that key is not a number'],
      ['kv.incr("n", 1/0)', 'within ±2^53'],
      ['kv.with_lock("k", kv.clear, {on_busy = "wait"})', 'on_busy must be'],
    ]) {
      await expect.soft(lane.run(source), source).rejects.toThrow(words);
    }
  });

  test('a before-hook reads but does not write', async () => {
    const options = { phase: 'before_hook' };
    expect(await lane.run('return kv.get("k"), kv.exists("k"), kv.keys()', options)).toEqual([
      null,
      false,
      [],
    ]);
    await expect(lane.run('kv.incr("k")', options)).rejects.toThrow('not allowed in a before-hook');
  });

  test('200 concurrent increments over two lanes each get their own number', async () => {
    const lanes = [lane, site.lane()];
    const sums = await Promise.all(
      Array.from({ length: 200 }, (_, n) => lanes[n % 2].run('return kv.incr("n")')),
    );
    expect(sums.sort((a, b) => a - b)).toEqual(Array.from({ length: 200 }, (_, n) => n + 1));
  });

  test('a lock admits one, and is kept past its ttl while the holder lives', async () => {
    const gate = newGate();
    const holder = lane.run(
      'return kv.with_lock("job", function() gate(); return 1, 2 end, {ttl = 3})',
      { gate },
    );
    await gate.reached;
    const expiry = async () =>
      (await site.pluginSql('SELECT expires_at FROM _locks'))[0].expires_at;
    const first = await expiry();
    await expect.poll(expiry).toBeGreaterThan(first);
    expect(await lane.run(`kv.clear(); ${TRY_LOCK}`)).toEqual([null, 'busy']);
    await expect(site.lane().run('kv.with_lock("job", kv.clear)')).rejects.toThrow(
      'lock "job" is busy',
    );
    gate.open();
    expect(await holder).toEqual([1, 2]);
    expect(await lane.run(TRY_LOCK)).toBe('ran');
  });

  test('a lock is freed however its function ends', async () => {
    const locked = (body) => `kv.with_lock("job", function() ${body} end)`;
    expect(await lane.run(`pcall(function() ${locked('error("no")')} end); ${TRY_LOCK}`)).toBe(
      'ran',
    );
    expect(
      await lane.run(
        `db.transaction(function() ${locked('db.insert("none", {})')} end); ${TRY_LOCK}`,
      ),
    ).toBe('ran');
    await expect(lane.run(locked('refuse()'))).rejects.toThrow('refused');
    const tooBig = locked('db.transaction(function() local _ = ("x"):rep(2^21) end)');
    await expect(lane.run(tooBig, { maxBytes: 2 ** 20, timeoutMs: 600_000 })).rejects.toThrow(
      'out of memory',
    );
    await expect.poll(() => site.lane().run(TRY_LOCK)).toBe('ran');
  });

  test("a lock with a short ttl outlasts its holder's transaction", async () => {
    const gate = newGate();
    const source =
      'return kv.with_lock("k", function() return (db.transaction(gate)) end, {ttl = 0.1})';
    const holder = site.lane().run(source, { gate });
    await gate.reached;
    const [{ expires_at: until }] = await site.pluginSql('SELECT expires_at FROM _locks');
    gate.open();
    expect(await holder).toBe(true);
    expect(until).toBeGreaterThan(Date.now() + 1000);
  });
});
