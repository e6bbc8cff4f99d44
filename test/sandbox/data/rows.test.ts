import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const TABLE = `db.define_table("t", {columns = {{name = "k", type = "integer"}, {name = "n", type = "real"},
  {name = "s", type = "text"}, {name = "big", type = "bigint"}, {name = "at", type = "datetime"}},
  indexes = {{columns = {"n"}}}}) `;
const filled = (count) => `${TABLE} for from = 0, ${count - 1}, 500 do
  local rows = {} for k = 1, 500 do rows[k] = {k = from + k, n = from + k} end
  assert(db.insert_many("t", rows))
end `;

onEachDatabase((site) => {
  test('db.rows gives what db.query does, in any order, across ties and NULLs', async () => {
    const row = fc.record(
      {
        n: fc.constantFrom(-1, 0.1 + 0.2, 0.3),
        s: fc.constantFrom('', 'a', 'É', 'e', 'Z'),
        big: fc.constantFrom('1234567890123456788', '1234567890123456789'),
        at: fc.constantFrom('2026-01-01T00:00:00Z', '2026-01-01T00:00:00.5Z'),
      },
      { requiredKeys: [] },
    );
    const sparse = (one, k) => ({ k, ...one, ...(k % 2 && { n: undefined }) });
    const rows = fc.sample(row, { seed: 5, numRuns: 2300 }).map(sparse);
    const lane = site.lane();
    await lane.run(TABLE);
    for (let at = 0; at < rows.length; at += 1000) {
      const input = rows.slice(at, at + 1000);
      await lane.run(
        `local rows = {} for at, r in ipairs(...) do local null = json.null
          rows[at] = {r.k, r.n or null, r.s or null, r.big or null, r.at or null} end
        assert(db.insert_many("t", {"k", "n", "s", "big", "at"}, rows))`,
        { input },
      );
    }
    const orders = [
      '',
      'n',
      'n DESC',
      'big, at DESC',
      'at DESC, n, big DESC',
      's ALPHABETICAL DESC, n',
    ];
    for (const order of orders) {
      const [walked, queried] = await lane.run(`local walked, queried = {}, {}
        local options = {columns = {"k"}, order_by = "${order}", where_or = {{k = db.gt(99)}, {s = "a"}}}
        for row in db.rows("t", options) do walked[#walked + 1] = row.k end
        options.limit = 10000
        for at, row in ipairs(db.query("t", options)) do queried[at] = row.k end
        return walked, queried`);
      expect(walked.length).toBeGreaterThan(2200);
      expect(walked.join(), order).toBe(queried.join());
    }
  });

  test('it goes past the limit of a query, at one op for each page', async () => {
    const result = await site.lane().run(`${filled(11_000)}
      local before, sum = ops(), 0
      for row in db.rows("t", {columns = {"k"}}) do sum = sum + row.k end
      for _ in db.rows("t", {where = {k = 0}}) do error("no row matches") end
      return sum, ops() - before`);
    expect(result).toEqual([(11_000 * 11_001) / 2, 11 + 1]);
  });

  test.each([
    ['deletes', '', 'db.delete("t", {where = {k = db.lte(row.k)}})', 2500],
    ['deletes ahead', '"n"', 'db.delete("t", {where = {k = db.gt(2000)}})', 2000],
    ['adds rows', '', 'db.insert("t", {k = 0, n = 1e6})', 2500],
    ['adds rows ahead', '"n"', 'db.insert("t", {k = 0, n = 1e6})', 2500],
    [
      'moves rows ahead',
      '"n"',
      'db.update("t", {set = {n = 1e6}, where = {k = db.lte(row.k)}})',
      2500,
    ],
  ])('a loop that %s meets each row once', async (_, order, change, count) => {
    const seen = await site.lane().run(`${filled(2500)} local seen = 0
      for row in db.rows("t", {order_by = ${order || 'nil'}}) do
        seen = seen + 1
        assert(row.k == seen, "out of turn")
        if seen % 500 == 0 then assert(${change}) end
      end return seen`);
    expect(seen).toBe(count);
  });

  test('large rows make short pages', async () => {
    const lane = site.lane();
    await lane.run(`${TABLE} for k = 1, 8 do db.insert("t", {k = k, s = ("x"):rep(900000)}) end`);
    const first = 'return #db.rows("t")().s';
    expect(await lane.run(first, { maxBytes: 6e6 })).toBe(900_000);
    await expect(lane.run('db.query("t")', { maxBytes: 6e6 })).rejects.toThrow('out of memory');
    expect(
      await lane.run('local n = 0 for _ in db.rows("t") do n = n + 1 end return n, ops()'),
    ).toEqual([8, 4]);
  });

  test('a failure raises, at the start or on a later page', async () => {
    const lane = site.lane();
    await lane.run(filled(1500));
    for (const [code, problem] of [
      ['db.rows("nothing")', 'db.rows: no such table'],
      ['db.rows("t", {order_by = "x"})', 'no such column'],
      ['db.rows("t", {limit = 5})', 'has no field "limit"'],
      ['db.rows("t", {columns = {db.sum("k")}})', 'cannot hold an aggregate'],
      [
        'for row in db.rows("t") do if row.k == 1 then db.drop_table("t") end end',
        /db.rows: .*(no such table|does not exist)/,
      ],
    ])
      await expect.soft(lane.run(code, { phase: 'migration' })).rejects.toThrow(problem);
  });

  test('a limit out of range is warned about once, with its line', async () => {
    const lane = site.lane();
    await lane.run(filled(500));
    const code = `local many = #db.query("t", {limit = 20000, columns = {"k"}})
      local few = #db.query("t", {limit = -1})
      return many, few, #db.query("t"), #db.query("t", {limit = 10000}), #db.query("t", {limit = false})`;
    for (let turn = 0; turn < 2; turn++)
      expect(await lane.run(code)).toEqual([500, 100, 100, 500, 100]);
    expect(lane.warnings).toEqual([
      'test/init.lua:1: db.query: limit = 20000 is not from 1 to 10000, so it counts as 10000; to read every row, use db.rows',
      expect.stringMatching(/^test\/init.lua:2: db.query: limit = -1 .* counts as 100;/),
    ]);
  });
});
