import { beforeEach, describe, expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const SEED = `
db.define_table("tags", {columns = {{name = "name", type = "text", unique = true}}})
db.define_table("notes", {columns = {
  {name = "title", type = "text", not_null = true}, {name = "rank", type = "integer"},
  {name = "tag", type = "text"}, {name = "score", type = "real"}, {name = "done", type = "boolean"},
  {name = "meta", type = "json"}, {name = "file", type = "blob"}, {name = "due", type = "timestamp"},
}})
db.insert_many("tags", {"id", "name"}, {{"x", "Ex"}, {"y", "Why"}, {"z", "Zed"}})
db.insert_many("notes", {
  {id = "c", title = "apple", rank = 2, tag = "x"}, {id = "a", title = "Banana", rank = 1, tag = "y"},
  {id = "d", title = "Éclair", tag = "x"}, {id = "b", title = "50% a\\\\b", rank = 2},
})`;

const PRELUDE = `
local function ids(o)
  local out = {}
  for i, row in ipairs(assert(db.query("notes", o))) do out[i] = row.id end
  return table.concat(out)
end
local function stored(column, value)
  local id = assert(db.insert("notes", {title = "t", [column] = value}))
  return db.query_one("notes", {where = {id = id}})[column]
end
local bytes = ""
for byte = 0, 255 do bytes = bytes .. string.char(byte) end
`;

onEachDatabase((site) => {
  let run;

  /** One plugin serves all the cases of a table. */
  async function expectEach(cases, check) {
    for (const [source, expected] of cases) await check(source, expected);
  }
  const gives = (cases) =>
    expectEach(cases, async (source, expected) =>
      expect.soft(await run(`return ${source}`), source).toEqual(expected),
    );
  const fails = (cases) =>
    expectEach(cases, async (source, words) =>
      expect
        .soft(await run(`return ${source}`), source)
        .toEqual([null, expect.stringMatching(words)]),
    );

  let lane;
  beforeEach(async () => {
    lane = site.lane();
    run = (source, options) => lane.run(PRELUDE + source, options);
    await lane.run(SEED);
  });

  describe('reading', () => {
    test('order is by insertion, by bytes, with NULL least and ties broken', async () => {
      await run('db.update("notes", {set = {score = 1}, where = {id = "c"}})');
      await gives([
        ['ids()', 'cadb'],
        ['ids{order_by = "title"}', 'bacd'],
        ['ids{order_by = "rank"}', 'dacb'],
        ['ids{order_by = "rank DESC"}', 'bcad'],
        ['ids{order_by = "RANK", desc = true}', 'bcad'],
        ['ids{order_by = "rank desc, id DESC"}', 'cbad'],
        ['ids{order_by = {{column = "notes.tag", desc = true}, "title"}}', 'acdb'],
        ['ids{order_by = {column = "id"}}', 'abcd'],
        ['ids{limit = 2, offset = 1}', 'ad'],
        ['ids{limit = -1, offset = -1}', 'cadb'],
        ['ids{offset = 1e300}', ''],
        ['db.query_one("notes", {order_by = "id", limit = 0, offset = 2}).id', 'a'],
      ]);
    });

    test('an option of the wrong type counts as absent', async () => {
      await gives([
        [
          'ids{where = false, where_or = false, limit = false, order_by = false, joins = false}',
          'cadb',
        ],
        ['ids{columns = {"title", false, nil, "id"}, limit = "2", unknown = 1}', 'ca'],
      ]);
      expect(lane.warnings).toEqual([]);
      await gives([
        ['ids{limit = "all", offset = {}, order_by = "id", desc = 1, columns = "title"}', 'abcd'],
      ]);
      expect(lane.warnings).toHaveLength(4);
      expect(lane.warnings).toContain(
        'db.query: options.limit must be a number, got string; it was ignored',
      );
    });

    test('filters', () =>
      gives([
        ['ids{where = {}}', 'cadb'],
        ['ids{where = {rank = "2"}}', 'cb'],
        ['ids{where = {rank = "two"}}', ''],
        ['ids{where = {rank = db.gt(1.5)}}', 'cb'],
        ['ids{where = {rank = json.null}}', 'd'],
        ['ids{where = {id = db.in_list("a", "b")}}', 'ab'],
        ['ids{where = {id = db.in_list({})}}', ''],
        ['ids{where = {id = {__op = "neq", __val = ""}}}', ''],
        ['ids{where = {"NOT", {"id", "=", {}}}}', ''],
        [`ids{where = {id = "' OR 1=1 --"}}`, ''],
        ['ids{where = {title = db.like("b%A")}}', 'a'],
        ['ids{where = {title = db.like("é%")}}', ''],
        ['ids{where = {title = db.like("_clair")}}', 'd'],
        ['ids{where = {title = db.like("%\\\\%")}}', 'b'],
        ['ids{where = {rank = db.like("2")}}', 'cb'],
        ['ids{where = {"rank", ">", 0}, where_or = {{tag = "y"}, {}, {id = "b"}}}', 'ab'],
        ['db.count("notes", {where = {tag = "x"}})', 2],
        ['db.count("notes", {where_or = {{tag = "x"}, {tag = "y"}}})', 3],
        ['db.exists("notes"), db.exists("notes", {where = {tag = "q"}})', [true, false]],
        ['db.query("notes", {where = {tag = "q"}})', []],
        ['db.query_one("notes", {where = {tag = "q"}})', null],
      ]));

    test('joins, groups and aggregates', () =>
      gives([
        [
          `db.query("notes", {columns = {"id", "tags.name"}, where = {["tags.name"] = db.neq("Why")},
            joins = {{table = "tags", local_col = "tag", foreign_col = "id"}}})`,
          [
            { id: 'c', name: 'Ex' },
            { id: 'd', name: 'Ex' },
          ],
        ],
        [
          'ids{joins = {{type = "LEFT", table = "tags", on = "tags.id = notes.tag"}}, order_by = "name"}',
          'bcda',
        ],
        [
          `db.query("notes", {columns = {"name", db.agg_count("notes.id", "n")}, group_by = "tags.id", order_by = "n DESC",
            joins = {{type = "right", table = "tags", local_col = "notes.tag", foreign_col = "tags.id"}}})`,
          [
            { name: 'Ex', n: 2 },
            { name: 'Why', n: 1 },
            { name: 'Zed', n: 0 },
          ],
        ],
        [
          `db.query_one("notes", {where = {id = db.neq("q")}, columns = {db.agg_count(), db.agg_sum("rank", "sum"),
            db.avg("rank", "avg"), db.agg_min("title", "min"), db.agg_sum("score", "none")}})`,
          { 'COUNT(*)': 4, sum: 5, avg: 5 / 3, min: '50% a\\b' },
        ],
        [
          'db.query_one("notes", {columns = {"id", db.agg_max("title", "last")}})',
          { id: 'd', last: 'Éclair' },
        ],
        [
          'db.query("notes", {columns = {"tag", db.agg_count("*", "n")}, group_by = {"tag"}, having = {n = db.gt(1.5)}})',
          [{ tag: 'x', n: 2 }],
        ],
        [
          'ids{prefix = "n", joins = {{table = "tags", on = "tags.id = n.tag"}}, order_by = "n.id"}',
          'acd',
        ],
        ['ids{group_by = {"tag"}, having = {db.agg_count("*"), "=", 1}}', 'ba'],
        [
          'db.query("notes", {columns = {"rank"}, distinct = true})',
          [{}, { rank: 1 }, { rank: 2 }],
        ],
        [
          'db.query("notes", {columns = {"tag"}, distinct = true, order_by = "id"})',
          [{ tag: 'y' }, {}, { tag: 'x' }],
        ],
      ]));

    test('100 rows by default and 10000 at most', async () => {
      const counts = await run(`
        local rows = {}
        for i = 1, 1000 do rows[i] = {"t"} end
        for _ = 1, 10 do assert(db.insert_many("notes", {"title"}, rows)) end
        return ops(), #db.query("notes"), #db.query("notes", {limit = 1e9, columns = {"id"}})`);
      expect(counts).toEqual([100, 100, 10_000]);
    });

    test('a bad query returns nil and says why', () =>
      fails([
        ['db.query("nope")', 'db.query: no such table: "nope"'],
        ['db.query("_kv")', 'no such table'],
        [`db.query("notes", {where = {['id" = "id'] = 1}})`, 'no such column'],
        ['db.query("notes", {columns = {"rowid"}})', 'no such column'],
        ['db.query("notes", {order_by = "id; DROP TABLE x"})', 'order_by'],
        ['db.query("notes", {order_by = ("id,"):rep(8) .. "id"})', 'more than 8'],
        ['db.query("notes", {where = {"id", "=", "a", tag = "x"}})', 'mixes'],
        [
          'db.query("notes", {where = {{"id", "=", "a"}, nil, {"tag", "=", "x"}}})',
          'nil in its list',
        ],
        ['db.query("notes", {where = {nil, {"tag", "=", "x"}}})', 'no column'],
        ['db.query("notes", {where = {"id", "=", nil}})', 'needs a value'],
        ['db.query("notes", {where = {"id", "~", 1}})', 'unknown operator "~"'],
        ['db.query("notes", {where = {"id", "IN", {}}})', '1 to 500'],
        ['db.query("notes", {where_or = {id = "a"}})', 'list of tables'],
        [
          'db.query("notes", {where = (function() local t = {"NOT"}; t[2] = t; return t end)()})',
          'deeper than 10',
        ],
        ['db.query("notes", {where = {db.agg_count(), ">", 1}})', 'belongs in having'],
        ['db.query("notes", {having = {rank = 1}})', 'needs group_by'],
        ['db.query("notes", {columns = {db.agg_sum("title")}})', 'SUM cannot take text'],
        ['db.query("notes", {columns = {db.agg_count("*", "a b")}})', 'alias "a b"'],
        [
          'db.query("notes", {columns = {"tag"}, group_by = "rank", distinct = true, order_by = "id"})',
          'among the columns',
        ],
        ['db.query("notes", {joins = {{table = "tags", on = "1=1 OR x"}}})', 'on must read'],
        ['db.query("notes", {joins = {{table = "tags", on = "rank = id"}}})', 'cannot join'],
      ]));
  });

  describe('writing', () => {
    test('values come back as their column type decides', () =>
      gives([
        [
          'stored("rank", 2^53), stored("rank", 1 - 2^53), stored("rank", 1e300)',
          [2 ** 53, 1 - 2 ** 53, 1e300],
        ],
        [
          'stored("rank", 1.5), stored("rank", "7"), stored("score", 0.1 + 0.2)',
          [1.5, 7, 0.1 + 0.2],
        ],
        [
          'stored("tag", 5), stored("tag", 2^53), stored("tag", "é😀")',
          ['5', '9007199254740992', 'é😀'],
        ],
        ['stored("done", true), stored("done", false), stored("done", "true")', [1, 0, 1]],
        ['stored("meta", {b = {1}, a = 1}), stored("meta", "{ }")', ['{"a":1,"b":[1]}', '{ }']],
        ['stored("due", "2026-01-02T03:04:05Z")', '2026-01-02T03:04:05Z'],
        ['stored("file", bytes) == bytes, stored("file", "")', [true, '']],
        ['stored("tag", bytes) == bytes, db.count("notes", {where = {tag = bytes}})', [true, 1]],
        ['stored("tag", json.null)', null],
        ['stored("rank", ""), stored("done", ""), stored("tag", "")', [null, null, '']],
      ]));

    test('each write says what it did', () =>
      gives([
        ['#db.insert("tags", {}), db.insert("tags", {id = 7})', [26, '7']],
        [
          'db.query_one("tags").created_at',
          expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/),
        ],
        [
          'db.update("notes", {set = {tag = json.null, updated_at = "old"}, where = {tag = "x"}})',
          2,
        ],
        ['ids{where = {tag = db.is_null(), updated_at = "old"}}', 'cd'],
        [
          'db.update("notes", {set = {rank = 9}, where_or = {{id = "c"}}}), ids{where = {updated_at = "old"}}',
          [1, 'd'],
        ],
        [
          'db.delete("notes", {where = {id = "q"}}), db.delete("notes", {where = {"rank", "<", 3}})',
          [0, 2],
        ],
        ['db.timestamp_ago(86400) < db.timestamp(), db.ulid() < db.ulid()', [true, true]],
      ]));

    test('upsert', () =>
      gives([
        ['db.upsert("tags", {values = {name = "Ex"}, conflict_columns = {"name"}})', 1],
        ['db.query_one("tags", {where = {name = "Ex"}}).id', 'x'],
        [
          'db.upsert("tags", {id = "y", name = "Y"}, {"id"}), db.query_one("tags", {where = {id = "y"}}).name',
          [1, 'Y'],
        ],
        [
          'db.upsert("tags", {values = {id = "y"}, conflict_columns = {"id"}, do_nothing = true})',
          0,
        ],
        [
          'db.upsert("tags", {values = {id = "z", name = "1"}, conflict_columns = {"id"}, update = {name = "2"}})',
          1,
        ],
        ['db.query_one("tags", {where = {id = "z"}}).name', '2'],
        ['db.upsert("tags", {name = "new"}, {"name"}), db.count("tags")', [1, 4]],
      ]));

    test('a failed write returns nil, warns and changes nothing', async () => {
      const table = `plugin_${site.plugin}`;
      const cases = [
        [
          'db.insert("tags", {name = "Ex"})',
          `^db.insert: UNIQUE constraint failed: ${table}_tags.name$`,
        ],
        ['db.insert("notes", {})', `^db.insert: NOT NULL constraint failed: ${table}_notes.title$`],
        ['db.insert("notes", {title = {}})', 'only a json column'],
        ['db.insert("notes", {title = "t", tag = ids})', 'cannot take a function'],
        ['db.insert("notes", {title = "t", rank = "many"})', 'needs a finite number, got "many"'],
        ['db.insert("notes", {title = "t", score = 0/0})', 'needs a finite number'],
        ['db.insert("notes", {title = "t", TITLE = "u"})', 'given twice'],
        ['db.insert_many("tags", {{name = "new"}, {id = "x"}})', 'UNIQUE'],
        ['db.insert_many("tags", {"id", "name"}, {{nil, "n"}})', 'row 1 must have 2 values'],
        ['db.insert_many("tags", {})', '1 to 1000 rows'],
        ['db.upsert("tags", {name = "n"}, {"id"})', 'missing from values'],
        ['db.upsert("notes", {title = "n"}, {"title"})', 'ON CONFLICT'],
        ['db.delete("notes", {where = {"id", "IS NOT NULL"}})', 'only null tests'],
      ];
      await fails(cases);
      expect(lane.warnings).toHaveLength(cases.length);
      await gives([['ids(), db.count("tags")', ['cadb', 3]]]);
    });

    test('a wrong argument or an empty filter raises', () =>
      expectEach(
        [
          ['db.delete("notes", {where = {id = nil}})', 'must not be empty'],
          ['db.delete("notes", {where_or = {{}}})', 'must not be empty'],
          ['db.update("notes", {set = {}, where = {id = "a"}})', 'set must not be empty'],
          ['db.insert("notes", "x")', 'init.lua:13: db.insert: values must be a table, got string'],
          ['db.query("notes", {where = "id = 1"})', 'options.where must be a table'],
          ['db.gt(nil)', 'db.gt: value must be a value, got nil'],
          ['db.in_list()', 'got nil'],
          ['db.timestamp_ago(1e18)', '1000 years'],
        ],
        (source, words) => expect.soft(run(source), source).rejects.toThrow(words),
      ));
  });

  test('a before-hook may make operators but not touch tables', async () => {
    const options = { phase: 'before_hook' };
    expect(await run('return #db.ulid(), type(db.eq(1))', options)).toEqual([26, 'userdata']);
    await expect(run('db.count("notes")', options)).rejects.toThrow('not allowed in a before-hook');
  });

  test('in a sort comparator a query works, or says why not', async () => {
    const sorted = run(`local t = {"y", "x"}
      table.sort(t, function(a, b) return db.count("notes", {where = {tag = a}}) > db.count("notes", {where = {tag = b}}) end)
      return t`);
    if (site.dialect === 'sqlite') expect(await sorted).toEqual(['x', 'y']);
    else
      await expect(sorted).rejects.toThrow('cannot wait for PostgreSQL inside a sort comparator');
  });

  test("plugin a cannot reach plugin a_b's table", async () => {
    await site.lane({ plugin: 'a_b' }).run(SEED);
    const result = await site.lane({ plugin: 'a' }).run(`
      local _, problem = db.query("b_notes")
      db.define_table("b_notes", {columns = {{name = "title", type = "text"}}})
      return problem, db.count("b_notes")`);
    expect(result).toEqual([expect.stringContaining('no such table'), 0]);
  });
});
