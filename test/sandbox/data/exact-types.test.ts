// `datetime`, `bigint`, and the digits of an `integer`.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const ID = '1234567890123456789';
const [LEAST, MOST] = ['-9223372036854775808', '9223372036854775807'];
const SETUP = `
  db.define_table("t", {columns = {{name = "at", type = "datetime"}, {name = "big", type = "bigint"},
    {name = "n", type = "integer"}, {name = "s", type = "text"}}, indexes = {{columns = {"big"}}}})
  local function stored(column, value)
    local id, problem = db.insert("t", {[column] = value})
    return problem or db.query_one("t", {where = {id = id}})[column] or "nil"
  end
  local function problem(...) return (select(2, ...)) or "none" end
  local function all(column, options)
    local list = {}
    for at, row in ipairs(assert(db.query("t", options))) do list[at] = row[column] end
    return list
  end `;
const saying = (words) => expect.stringContaining(words);

onEachDatabase((site) => {
  async function gives(cases, before = '') {
    const lane = site.lane();
    await lane.run(SETUP + before);
    for (const [code, expected] of cases)
      expect.soft(await lane.run(`${SETUP} return ${code}`), code).toEqual(expected);
    return lane;
  }

  test('a datetime is kept in UTC, or refused', () =>
    gives([
      ['stored("at", "2026-01-02T12:00:00+05:00")', '2026-01-02T07:00:00Z'],
      ['stored("at", "2026-01-01 23:30:00.25-01:00")', '2026-01-02T00:30:00.250Z'],
      ['stored("at", "2026-01-02")', '2026-01-02T00:00:00Z'],
      ['stored("at", "Fri, 17 May 2024 09:30:00 GMT")', '2024-05-17T09:30:00Z'],
      ['stored("at", 1715938200), stored("at", "")', ['2024-05-17T09:30:00Z', 'nil']],
      ['stored("at", "2026-02-30")', saying('cannot take "2026-02-30": no such day')],
      ['stored("at", "01/02/2026")', saying('not a date such as')],
      ['stored("at", 1715938200000)', saying('as seconds since 1970')],
      ['stored("at", "9999-12-31T23:00:00-05:00")', saying('outside the years')],
      ['stored("at", true), stored("at", 0/0)', [saying('a boolean'), saying('nan')]],
      ['db.count("t", {where = {at = "2026-01-02T08:00:00+01:00"}})', 1],
      ['db.count("t", {where = {at = db.like("%07:00:00Z")}})', 1],
      ['db.count("t", {where = {at = db.starts_with("2026-01")}})', 3],
      ['problem(db.count("t", {where = {at = db.gt("soon")}}))', saying('cannot take "soon"')],
      ['db.query_one("t", {columns = {db.max("at", "m")}}).m', '2026-01-02T07:00:00Z'],
    ]));

  test('times and bigints sort and compare by their value', async () => {
    const time = fc
      .tuple(
        fc.integer({ min: 0, max: 40 }),
        fc.constantFrom(0, 1, 500),
        fc.integer({ min: 0, max: 9 }),
      )
      .map(([hours, ms, zone]) => {
        const local = new Date(Date.UTC(2026, 0, 1, hours, 0, 0, ms)).toISOString();
        return local.replace(/(\.000)?Z/, `+0${zone}:00`);
      });
    const big = fc
      .tuple(
        fc.constantFrom(0n, 2n ** 53n, BigInt(ID), 2n ** 63n - 4n),
        fc.bigInt(-3n, 3n),
        fc.boolean(),
      )
      .map(([base, step, minus]) => String((base + step) * (minus ? -1n : 1n)));
    const rows = fc
      .sample(fc.record({ at: time, big }), { seed: 17, numRuns: 60 })
      .map((row, at) => ({ ...row, n: at }));
    const lane = site.lane();
    await lane.run(`${SETUP} assert(db.insert_many("t", ...))`, { input: rows });
    for (const [column, valueOf] of [
      ['at', Date.parse],
      ['big', BigInt],
    ]) {
      const compare = (a, b) => Number(valueOf(a[column]) - valueOf(b[column]));
      const those = (keep) => rows.filter(keep).map(({ n }) => n);
      const [sorted, found] = await lane.run(
        `${SETUP} local found = {}
        for at, row in ipairs(...) do
          local v = row.${column}
          found[at] = {all("n", {where = {${column} = db.in_list(v)}}), all("n", {where = {${column} = db.gt(v)}}),
            all("n", {group_by = "n", having = {db.min("${column}"), "<=", v}})}
        end
        return all("n", {order_by = "${column}", distinct = true}), found`,
        { input: rows.slice(0, 20) },
      );
      expect(sorted).toEqual(rows.toSorted(compare).map(({ n }) => n));
      expect(found).toEqual(
        rows
          .slice(0, 20)
          .map((one) => [
            those((row) => compare(row, one) === 0),
            those((row) => compare(row, one) > 0),
            those((row) => compare(row, one) <= 0),
          ]),
      );
    }
  });

  test('a bigint holds 64 bits, and reads as a string', () =>
    gives([
      [
        `stored("big", "${MOST}"), stored("big", "${ID}"), stored("big", "${LEAST}")`,
        [MOST, ID, LEAST],
      ],
      ['stored("big", 7), stored("big", " +007 "), stored("big", "-1.50e2")', ['7', '7', '-150']],
      ['stored("big", "-0"), stored("big", "")', ['0', 'nil']],
      ...['"9223372036854775808"', '1.5', '"1.5"', '"1e-999"', '"1e999"', '"x"', 'true'].map(
        (value) => [`stored("big", ${value})`, saying('it holds whole numbers')],
      ),
      [`stored("big", ${ID})`, saying('give it as a string')],
      [`problem(db.count("t", {where = {big = ${ID}}}))`, saying('give it as a string')],
      ['all("big", {where = {big = db.between(6.5, "7.5")}})', ['7', '7']],
      ['db.count("t", {where = {big = db.in_list("-9223372036854775809", "x", 1/0)}})', 0],
      ['db.count("t", {where = {big = db.lt("9223372036854775808")}})', 7],
      // The first two rows alone would overflow.
      ['db.query_one("t", {columns = {db.sum("big", "n")}}).n', String(BigInt(ID) - 137n)],
      ['db.query_one("t", {columns = {db.sum("big", "n")}, where = {n = 1}}).n', null],
      [
        'problem(db.query("t", {columns = {db.sum("big")}, where = {big = db.gt(0)}}))',
        saying('bigint out of range'),
      ],
      ['db.query_one("t", {columns = {db.avg("big", "n")}, where = {big = 7}}).n', 7],
      ['db.query_one("t", {columns = {db.min("big", "n")}}).n', LEAST],
    ]));

  test('an integer refuses digits that it would lose, however they come', async () => {
    const inexact = saying(`integer column n cannot hold "${ID}" exactly; a bigint`);
    const lane = await gives([
      [`stored("n", "${ID}")`, inexact],
      ['stored("n", "9007199254740993")', saying('exactly')],
      ['stored("n", "1234567890123456800")', saying('exactly')],
      ['stored("n", "1.0000000000000001")', saying('exactly')],
      ['stored("n", "9007199254740991"), stored("n", "1e+300")', [2 ** 53 - 1, 1e300]],
      [`problem(db.insert_many("t", {{n = 1}, {n = "${ID}"}}))`, inexact],
      [`problem(db.update("t", {set = {n = "${ID}"}, where = {id = "a"}}))`, inexact],
      [`problem(db.upsert("t", {id = "a", n = "${ID}"}, {"id"}))`, inexact],
      [`problem(db.query("t", {where = {n = "${ID}"}}))`, inexact],
      [`problem(db.delete("t", {where = {"n", "IN", {1, "${ID}"}}}))`, inexact],
      [`problem(db.count("t", {where = {n = db.between(1, "${ID}")}}))`, inexact],
      [
        'problem(db.update("t", {set = {n = db.col("big")}, where = {id = "a"}}))',
        saying('cannot take the bigint'),
      ],
      [
        'problem(db.update("t", {set = {at = db.col("s")}, where = {id = "a"}}))',
        saying('cannot take the text'),
      ],
    ]);
    lane.warnings.length = 0;
    const found = await lane.run(`for _ = 1, 3 do db.insert("t", {n = ${ID}}) end
      db.define_table("u", {columns = {{name = "n", type = "integer", default = "${ID}"}}})
      return db.count("t", {where = {n = tostring(${ID})}})`);
    expect([found, lane.warnings]).toEqual([
      3,
      [expect.stringMatching(/^test\/init.lua:1: db.insert: .*may have rounded/), inexact],
    ]);
  });

  test('defaults, foreign keys and joins', async () => {
    const define = (type, more = '') =>
      `db.define_table("child_${type}", {columns = {{name = "ref", type = "${type}"}, ${more}},
        foreign_keys = {{column = "ref", ref_table = "plugin_${site.plugin}_t", ref_column = "big"}}})`;
    const late = `{name = "b", type = "bigint", default = "${ID}"},
      {name = "d", type = "datetime", default = "2026-01-02T12:00+05:00"}`;
    const joined = (on) => `{columns = {"u.big"}, joins = {{table = "u", on = "${on}"}}}`;
    await gives(
      [
        [
          'db.query("child_bigint", {columns = {"ref", "b", "d"}, where = {b = db.gt(1)}})',
          [{ ref: ID, b: ID, d: '2026-01-02T07:00:00Z' }],
        ],
        [
          'problem(db.insert("child_bigint", {ref = "1234567890123456788"}))',
          saying('FOREIGN KEY'),
        ],
        [
          `problem(pcall(function() ${define('integer')} end))`,
          saying('is bigint and not integer'),
        ],
        [`all("big", ${joined('t.big = u.big')})`, [ID]],
        [`all("big", ${joined('t.n = u.big')})`, ['5']],
        [
          `problem(db.query("t", ${joined('t.at = u.created_at')}))`,
          saying('cannot join datetime'),
        ],
      ],
      `db.create_index("t", {columns = {"big"}, unique = true}) ${define('bigint')}
      db.define_table("u", {columns = {{name = "big", type = "bigint"}}})
      assert(db.insert_many("t", {{big = "${ID}", n = 5}, {n = ${ID}}}))
      assert(db.insert_many("u", {{big = "${ID}"}, {big = "1234567890123456768"}, {big = 5}}))
      assert(db.insert("child_bigint", {ref = "${ID}"})) ${define('bigint', late)}`,
    );
  });

  test('another declared type is drift that breaks writes, until a migration converts the values', async () => {
    const lane = site.lane();
    let serial = 0;
    const change = async (from, values, to) => {
      const table = `"t${++serial}"`;
      const define = (type) =>
        `db.define_table(${table}, {columns = {{name = "v", type = "${type}", unique = true}}})`;
      await lane.run(`${define(from)}
        for at, v in ipairs({${values}}) do assert(db.insert(${table}, {id = "r" .. at, v = v})) end ${define(to)}`);
      expect(lane.store.drift.at(-1)).toMatchObject({ kind: 'type', breaks: true });
      return lane
        .run(
          `db.change_column(${table}, "v", {type = "${to}"}) local all = {}
          for row in db.rows(${table}, {order_by = "v"}) do all[#all + 1] = row.v or "nil" end return all`,
          { phase: 'migration' },
        )
        .catch(({ message }) => message);
    };
    const second = saying('the row with id "r2"');
    for (const [from, values, to, expected] of [
      [
        'timestamp',
        '"2026-01-02T09:00:00Z", "2026-01-02T12:00:00+05:00", ""',
        'datetime',
        ['nil', '2026-01-02T07:00:00Z', '2026-01-02T09:00:00Z'],
      ],
      ['integer', '0', 'datetime', ['1970-01-01T00:00:00Z']],
      ['datetime', '"2026-01-02"', 'text', ['2026-01-02T00:00:00Z']],
      ['integer', `10, 9, ${ID}`, 'bigint', ['9', '10', '1234567890123456768']],
      ['text', `"${ID}", "9"`, 'bigint', ['9', ID]],
      ['bigint', `"${ID}"`, 'text', [ID]],
      ['bigint', '5', 'integer', [5]],
      ['timestamp', '"2026-01-02", "soon"', 'datetime', second],
      ['timestamp', '"2026-01-02T01:00+01:00", "2026-01-02"', 'datetime', second],
      ['integer', '1, 1.5', 'bigint', second],
      ['bigint', `1, "${ID}"`, 'integer', second],
      ['bigint', '1, "1234567890123456800"', 'real', second],
    ])
      expect.soft(await change(from, values, to), `${from} ${values}`).toEqual(expected);
  });
});
