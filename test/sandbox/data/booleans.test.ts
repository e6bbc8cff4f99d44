import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const TABLES = `
  db.define_table("lists", {columns = {{name = "open", type = "boolean", default = true}}})
  db.define_table("todos", {search = {"title"}, columns = {
    {name = "title", type = "text"}, {name = "list", type = "text"},
    {name = "done", type = "boolean"}, {name = "votes", type = "integer"}}})
  assert(db.insert("lists", {id = "L"}))
  assert(db.insert("todos", {id = "a", title = "milk", list = "L", done = false, votes = 0}))
  assert(db.insert("todos", {id = "b", title = "milk", done = 1, votes = 1}))
  assert(db.insert("todos", {id = "c", title = "tea"}))
  local function shown(rows, field)
    local words = {}
    for at, row in ipairs(assert(rows)) do words[at] = tostring(row[field]) end
    return table.concat(words, " ")
  end`;

/** Each gives words, with `yes` and `no` where a boolean is. */
const READS = {
  'shown(db.query("todos"), "done")': 'no yes nil',
  'shown(db.query("todos"), "votes")': '0 1 nil',
  'shown({db.query_one("todos", {columns = {"title", "done"}, where = {done = false}})}, "done")':
    'no',
  'shown(db.search("todos", "milk", {order_by = "id"}), "done")': 'no yes',
  'shown({db.rows("todos")()}, "done")': 'no',
  'shown(db.query("todos", {joins = {{type = "left", table = "lists", local_col = "list", foreign_col = "id"}}}), "open")':
    'yes nil nil',
  'shown(db.query("todos", {columns = {"done"}, distinct = true, where = {title = "milk"}}), "done")':
    'no yes',
  'shown(db.query("todos", {columns = {"title", "done"}, group_by = "title"}), "done")': 'no nil',
  'shown(db.query("todos", {columns = {db.agg_max("done", "most")}}), "most")': 'yes',
  'shown(db.query("todos", {columns = {db.agg_sum("done", "sum")}}), "sum")': '1',
  'shown(core.query("posts"), "live")': 'no yes',
  'shown(db.query("todos", false), "id")': 'a b c',
  'shown({db.query_one("todos", false), db.rows("todos", false)()}, "id")': 'a a',
  'db.count("todos", false) .. db.search_count("todos", "tea", false) .. core.count("posts", false)':
    '312',
};

onEachDatabase((site) => {
  test.each([
    [true, 'true', 'false'],
    [undefined, '1', '0'],
  ])('with realBooleans %s, every read gives %s and %s', async (realBooleans, yes, no) => {
    await site.database.sql('DROP TABLE IF EXISTS posts');
    await site.database.sql('CREATE TABLE posts (id text PRIMARY KEY, live boolean)');
    await site.database.sql("INSERT INTO posts VALUES ('a', false), ('b', true)");
    const coreTables = { posts: { key: 'id', columns: ['id', 'live'] } };
    const lane = site.lane({ realBooleans, coreTables });
    lane.approved.add('posts:read');
    const reads = Object.keys(READS);
    const results = await lane.run(`${TABLES} return {${reads.join()}}`);
    expect(reads.map((read, at) => [read, results[at]])).toEqual(
      Object.entries(READS).map(([read, words]) => [
        read,
        words.replaceAll('yes', yes).replaceAll('no', no),
      ]),
    );
    expect(lane.warnings).toEqual([]);
  });

  test('false in place of options never widens a write, and other values still raise', async () => {
    const lane = site.lane();
    await lane.run(TABLES);
    await expect(lane.run('db.delete("todos", false)')).rejects.toThrow(/where/);
    await expect(lane.run('db.query("todos", "id = 1")')).rejects.toThrow(/must be a table/);
    expect(await lane.run('return db.count("todos")')).toBe(3);
  });
});
