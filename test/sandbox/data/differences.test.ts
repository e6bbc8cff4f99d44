// The rows of "Where the databases differ" in docs/data.md that are about results.
import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const TABLES = `
db.define_table("t", {columns = {{name = "r", type = "real"}, {name = "i", type = "integer"}, {name = "g", type = "text"}}})
local function sum(column)
  local rows = db.query("t", {columns = {db.sum(column, "s")}})
  return rows and tostring(rows[1].s) or "fails"
end`;

// prettier-ignore
const CASES = [
  ['LIKE on a whole real', 'db.insert("t", {r = 1}) return db.count("t", {where = {r = db.like("1.0")}})', 1, 0],
  ['a sum of integers past 2^63', 'for _ = 1, 3 do db.insert("t", {i = 2^62}) end return sum("i"):sub(1, 5)', 'fails', expect.stringMatching(/^1\.?383/)],
  ['a sum of reals past the largest', 'for _ = 1, 3 do db.insert("t", {r = 1e308}) end return sum("r")', 'inf', 'fails'],
  ['a column that is not grouped', `db.create_index("t", {columns = {"g", "i"}})
    for n = 1, 3 do db.insert("t", {g = "g", i = -n, r = n}) end
    return db.query("t", {columns = {"r", db.sum("i", "s")}, group_by = {"g"}})[1].r`, 3, 1],
  ['RESTRICT within one delete', `db.define_table("tree", {columns = {{name = "parent", type = "text"}},
      foreign_keys = {{column = "parent", ref_table = ... .. "tree", ref_column = "id", on_delete = "RESTRICT"}}})
    db.insert("tree", {id = "a"}) db.insert("tree", {id = "b", parent = "a"})
    db.delete("tree", {where = {id = db.in_list({"a", "b"})}})
    return db.count("tree")`, 2, 0],
];

onEachDatabase((site) => {
  test.each(CASES)('%s', async (_, source, sqlite, postgres) => {
    const result = await site
      .lane()
      .run(`${TABLES} ${source}`, { input: `plugin_${site.plugin}_` });
    expect(result).toEqual({ sqlite, postgres }[site.dialect]);
  });
});
