import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const column = (name, type = 'text', more = '') => `{name = "${name}", type = "${type}", ${more}}`;
const define = (table, columns, more = '') =>
  `db.define_table("${table}", {columns = {${columns.join()}}, ${more}})\n`;

onEachDatabase((site) => {
  test('a later version adds columns and indexes, and the rest is drift', async () => {
    const old = site.lane();
    await old.run(
      define('t', [column('a'), column('gone')]) +
        'db.insert("t", {id = "1", a = "x", gone = "kept"})',
    );
    const lane = site.lane();
    const columns = [
      column('A', 'integer'),
      column('slug', 'text', 'unique = true'),
      column('n', 'integer', 'not_null = true, default = 3'),
      column('needed', 'text', 'not_null = true'),
    ];
    await lane.run(
      define('T', columns, 'indexes = {{columns = {"n", "a"}}, {columns = {"needed"}}}'),
    );
    const table = `plugin_${site.plugin}_t`;
    expect(lane.store.drift).toEqual([
      { table, kind: 'type', column: 'A' },
      { table, kind: 'missing', column: 'needed', breaks: true },
      { table, kind: 'extra', column: 'gone' },
    ]);
    expect(await lane.run('return db.query_one("t")')).toMatchObject({
      a: 'x',
      gone: 'kept',
      n: 3,
    });
    // A lane that knew the old table finds the new column at once.
    expect(
      await old.run('db.insert("t", {slug = "s"}); return db.insert("t", {slug = "s"})'),
    ).toEqual([null, expect.stringContaining('UNIQUE')]);
  });

  test('defaults stay data', async () => {
    const columns = [
      column('a', 'text', `default = "'); -- ? $1 \\\\ é"`),
      column('b', 'boolean', 'default = true'),
      column('c', 'blob', 'default = "\\0\\1"'),
      column('d', 'real', 'default = -1.5'),
      column('e', 'json', 'default = {1}'),
      column('f', 'integer', 'default = ""'),
    ];
    const row = await site
      .lane()
      .run(
        define('t', columns) +
          'db.insert("t", {}); return db.query_one("t", {columns = {"a", "b", "c", "d", "e", "f"}})',
      );
    expect(row).toEqual({ a: "'); -- ? $1 \\ é", b: 1, c: '\0\x01', d: -1.5, e: '[1]' });
  });

  test('names that PostgreSQL would cut short or keeps for itself work', async () => {
    const stem = 't'.repeat(63 - `plugin_${site.plugin}_`.length);
    const long = 'c'.repeat(63);
    const columns = [`${long}1`, `${long}2`, 'xmin', 'rowid', 'count'].map((name) =>
      column(name, 'text', 'unique = true'),
    );
    const result = await site.lane().run(`
      ${[`${stem}1`, `${stem}2`, 'x', 'x_pkey'].map((table) => define(table, columns)).join('')}
      assert(db.insert("${stem}1", {${long}1 = "a", ${long}2 = "b", xmin = "c"}))
      return db.query_one("${stem}1"), db.count("${stem}2")`);
    expect(result).toMatchObject([{ [`${long}1`]: 'a', [`${long}2`]: 'b', xmin: 'c' }, 0]);
  });

  test('foreign keys hold, even to a table defined later', async () => {
    const key = (name, rule) =>
      `{column = "${name}", ref_table = "plugin_${site.plugin}_parent", ref_column = "id", on_delete = "${rule}"}`;
    const result = await site.lane().run(`
      ${define('child', [column('a'), column('b')], `foreign_keys = {${key('a', 'cascade')}, ${key('b', 'SET NULL')}}`)}
      ${define('parent', [column('name')])}
      ${define('child', [column('c')], `foreign_keys = {${key('c', 'RESTRICT')}}`)}
      db.insert_many("parent", {"id"}, {{"1"}, {"2"}})
      db.insert_many("child", {{a = "1"}, {b = "1", c = "2"}})
      db.delete("parent", {where = {id = "1"}})
      return db.query("child", {columns = {"a", "b", "c"}}),
        select(2, db.insert("child", {a = "9"})), select(2, db.delete("parent", {where = {id = "2"}}))`);
    expect(result).toEqual([
      [{ c: '2' }],
      'db.insert: FOREIGN KEY constraint failed',
      'db.delete: FOREIGN KEY constraint failed',
    ]);
  });

  test('create_index is idempotent, and indexes with like names stay apart', async () => {
    const result = await site.lane().run(`
      ${define('t', [column('a'), column('b'), column('a_b')])}
      for _ = 1, 2 do assert(db.create_index("t", {columns = {"a", "b"}})) end
      assert(db.create_index("t", "any", {"a_b"}, true))
      db.insert_many("t", {{a = "1", a_b = "1"}, {a = "1"}})
      return select(2, db.insert("t", {a_b = "1"})), select(2, db.create_index("t", {columns = {"a"}, unique = true}))`);
    expect(result).toEqual([
      expect.stringMatching(/UNIQUE.*a_b/),
      expect.stringContaining('UNIQUE'),
    ]);
  });

  test('what ModulaCMS takes in a definition works', async () => {
    const lane = site.lane();
    const columns = [
      column('a', 'integer', 'default = "now"'),
      column('b', 'text', 'default = {}, not_null = 1'),
    ];
    for (const name of ['order', '2fa']) {
      const read = `db.query_one("${name}", {columns = {"${name}.a", "b"}})`;
      const result = await lane.run(
        `${define(name, columns)} db.insert("${name}", {b = "x"}) return ${read}`,
      );
      expect(result).toEqual({ b: 'x' });
    }
    expect(lane.warnings).toContain(
      'db.define_table: bad default: integer column a needs a finite number, got "now"; it was ignored',
    );
  });

  test('a bad definition raises and leaves no table', async () => {
    const lane = site.lane();
    const reference = (table, more = '') =>
      `foreign_keys = {{column = "a", ref_table = "${table}", ${more}}}`;
    const own = `plugin_${site.plugin}_t`;
    for (const [source, words] of [
      [define('a b', [column('a')]), 'table name "a b" is not allowed'],
      [define('t'.repeat(60), [column('a')]), 'longer than'],
      [define('t', [column('Order')]), 'reserved word'],
      [define('t', [column('id')]), 'added for you'],
      [define('t', [column('a'), column('A')]), 'declared twice'],
      [define('t', [column('a', 'varchar')]), '"varchar" is not one of text, integer'],
      [define('t', []), 'at least one column'],
      [
        define(
          't',
          Array.from({ length: 62 }, (_, n) => column(`c${n}`)),
        ),
        'the limit is 61',
      ],
      [define('t', [column('a')], 'indexes = {{columns = {"b"}}}'), 'not a column of the table'],
      [define('t', [column('a')], reference('content_data')), 'must be a full name'],
      [define('t', [column('a')], reference(own, 'ref_column = "a"')), 'not unique'],
      [define('t', [column('a', 'integer')], reference(own)), 'is text and not integer'],
    ]) {
      await expect.soft(lane.run(source), source).rejects.toThrow(words);
    }
    expect(await site.pluginSql('SELECT name FROM _tables')).toEqual([]);
  });

  test('lanes that start together on nothing all succeed', async () => {
    const source = `${define('t', [column('a', 'text', 'unique = true')])} return #db.insert("t", {})`;
    expect(await Promise.all([1, 2, 3, 4].map(() => site.lane().run(source)))).toEqual([
      26, 26, 26, 26,
    ]);
  });

  test('data of a newer format is refused', async () => {
    await site.lane().run('kv.set("a", 1)');
    await site.pluginSql('UPDATE _format SET version = 2');
    await expect(site.lane().run('kv.get("a")')).rejects.toThrow(
      `the data of plugin ${site.plugin} has format 2, and this release reads up to 1`,
    );
  });
});
