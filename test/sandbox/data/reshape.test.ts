import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const column = (name, type = 'text', more = '') => `{name = "${name}", type = "${type}", ${more}}`;
const define = (table, columns, more = '') =>
  `db.define_table("${table}", {columns = {${columns.join()}}, ${more}})\n`;
const MIGRATION = { phase: 'migration' };
const UNIQUE = expect.stringContaining('UNIQUE');
const FOREIGN = expect.stringContaining('FOREIGN KEY');
const PROBLEM = 'local function problem(...) return (select(2, ...)) or "none" end ';

onEachDatabase((site) => {
  const key = (name, table, more = 'on_delete = "CASCADE"') =>
    `foreign_keys = {{column = "${name}", ref_table = "plugin_${site.plugin}_${table}", ${more}}}`;
  const drift = ({ store }) =>
    store.drift.map(({ kind, column, breaks }) => `${kind} ${column}${breaks ? '!' : ''}`);
  /** A parent with a child that refers to its `code`. */
  const family = (required = 'not_null = true') =>
    define('parent', [column('code', 'text', 'unique = true'), column('n', 'text', required)]) +
    define(
      'child',
      [column('code')],
      key('code', 'parent', 'ref_column = "code", on_delete = "CASCADE"'),
    );
  const ROWS =
    'db.insert("parent", {id = "p", code = "c", n = "1"}) db.insert("child", {code = "c"}) ';

  test('define_table relaxes rules and changes defaults, and old rows keep their values', async () => {
    const old = site.lane();
    await old.run(`${family()} ${ROWS}
      ${define('parent', [column('late', 'integer', 'default = 1'), column('bare')])}`);
    const lane = site.lane();
    const columns = [
      column('code'),
      column('n'),
      column('late', 'integer', 'default = 2'),
      column('bare', 'text', 'default = "it\'s?"'),
    ];
    await lane.run(define('parent', columns));
    // The child's key needs the rule.
    expect(drift(lane)).toEqual(['extra_unique code']);
    expect(
      await old.run(`assert(db.insert("parent", {}))
        return db.query("parent", {columns = {"late", "bare"}}), db.count("child")`),
    ).toEqual([[{ late: 1 }, { late: 2, bare: "it's?" }], 1]);
    if (site.dialect === 'sqlite')
      expect(await site.pluginSql('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
  });

  test('a relaxed rule comes back with a rollback', async () => {
    const result = await site.lane().run(`${PROBLEM} ${family()}
      db.transaction(function() ${family('')} assert(db.insert("parent", {})) error("no") end)
      return problem(db.transaction(function() db.insert("parent", {}) end))`);
    expect(result).toContain('NOT NULL');
  });

  test('unique rules are dropped and widened, but not those of create_index', async () => {
    const lane = site.lane();
    const loose = ['a', 'b', 'c', 'd'].map((name) => column(name));
    const rules = (...lists) =>
      `indexes = {${lists.map((list) => `{columns = {${list}}, unique = true}`)}}`;
    expect(
      await lane.run(`${PROBLEM} ${define('t', loose, rules('"a"', '"b"'))} db.create_index("t", "", {"d"}, true)
        ${define('t', loose, rules('"b", "c"'))}
        assert(db.insert_many("t", {{a = "1", b = "1", c = "1", d = "1"}, {a = "1", b = "1", c = "2"}}))
        return problem(db.insert("t", {b = "1", c = "1"})), problem(db.insert("t", {d = "1"}))`),
    ).toEqual([UNIQUE, UNIQUE]);
    expect(drift(lane)).toEqual([]);

    const tight = [
      column('a', 'text', 'not_null = true'),
      ...loose.slice(1),
      column('e', 'text', 'default = "x", unique = true'),
    ];
    await lane.run(define('t', tight, `${rules('"b"')}, ${key('c', 't')}`));
    expect(drift(lane)).toEqual([
      'not_null a',
      'foreign_key c',
      'unique e!',
      'unique b!',
      'extra_unique b, c',
    ]);
  });

  test('data from before migrations opens when full, and keeps rules of unknown origin', async () => {
    const unique = ['a', 'b'].map((name) => column(name, 'text', 'unique = true'));
    await site
      .lane()
      .run(
        `${define('t', unique)} kv.set("big", ("x"):rep(1000000)) kv.set("more", ("x"):rep(100000))`,
      );
    for (const added of ['_state', '_tasks']) await site.pluginSql(`DROP TABLE ${added}`);
    await site.pluginSql(
      `UPDATE _tables SET definition = replace(definition, ',"by":"define_table"', '')`,
    );
    if (site.dialect === 'sqlite') await site.pluginSql('VACUUM');
    const lane = site.lane({ dbMb: 1 });
    await lane.run(`kv.del("big") ${define('t', [unique[0], column('b')])}`);
    expect(drift(lane)).toEqual(['extra_unique b']);
    await lane.run(define('t', [column('a'), column('b')]));
    expect(await lane.run('return db.insert_many("t", {{a = "1"}, {a = "1"}})')).toBe(2);
  });

  test('a lane that starts after the load changes no rule', async () => {
    await site.lane().run(define('t', [column('a', 'text', 'default = "new"')]));
    const lane = site.lane();
    await lane.run(define('t', [column('a', 'text', 'default = "old"')]), { phase: 'module' });
    expect(await lane.run('db.insert("t", {}) return db.query_one("t").a')).toBe('new');
  });

  test('indexes and foreign keys follow new names, and the old names are free', async () => {
    const lane = site.lane();
    await lane.run(family() + ROWS);
    await lane.run(
      `db.rename_column("parent", "CODE", "xmin") db.rename_table("parent", "owner")
       db.rename_column("child", "code", "owner") db.change_column("owner", "n", {type = "integer"})
       ${define('parent', [column('code', 'text', 'unique = true')])}
       db.change_column("child", "owner", {not_null = true})`,
      MIGRATION,
    );
    expect(
      await lane.run(`${PROBLEM} return db.count("child"), db.query_one("owner").n,
        problem(db.insert("owner", {xmin = "c", n = 2})), problem(db.insert("owner", {})), problem(db.insert("child", {owner = "?"})),
        db.delete("owner", {where = {id = "p"}}), db.count("child")`),
    ).toEqual([1, 1, UNIQUE, expect.stringContaining('NOT NULL'), FOREIGN, 1, 0]);
  });

  test('what a foreign key refers to is dropped only after the key', async () => {
    const lane = site.lane();
    await lane.run(family() + ROWS);
    for (const step of [
      'drop_table("parent")',
      'drop_column("parent", "code")',
      'drop_index("parent", {"code"})',
      'change_column("parent", "code", {type = "blob"})',
    ])
      await expect(lane.run(`db.${step}`, MIGRATION)).rejects.toThrow(
        'child.code refers to parent',
      );
    const target = `{ref_table = "plugin_${site.plugin}_parent"}`;
    const repoint = `db.change_column("child", "code", {foreign_key = ${target}})`;
    await expect(lane.run(repoint, MIGRATION)).rejects.toThrow(
      /the code of the row with id .* is not in/,
    );
    await lane.run(
      `db.change_column("child", "code", {foreign_key = false}) db.update("child", {set = {code = "p"}})
       ${repoint} db.drop_column("parent", "code")`,
      MIGRATION,
    );
    expect(await lane.run('return select(2, db.insert("child", {code = "c"}))')).toEqual(FOREIGN);
    await lane.run('db.drop_column("child", "code") db.drop_table("parent")', MIGRATION);
    expect(await lane.run('return db.count("child"), (db.count("parent"))')).toEqual([1, null]);
    await expect(lane.run('db.drop_table("child")')).rejects.toThrow('function of a db.migration');
  });

  test('change_column converts every value, or names the row', async () => {
    const lane = site.lane();
    let serial = 0;
    const change = (from, values, to) => {
      const table = `t${++serial}`;
      return lane.run(
        `${define(table, [column('v', from)])}
         for at, v in ipairs({${values}}) do db.insert("${table}", {id = "r" .. at, v = v}) end
         db.query_one("${table}", {where = {id = "r1"}})
         db.change_column("${table}", "v", {${to}})
         db.query_one("${table}", {where = {id = "r1"}})
         local all = {} for at, row in ipairs(db.query("${table}")) do all[at] = row.v or "nil" end return all`,
        MIGRATION,
      );
    };
    for (const [from, values, to, expected] of [
      ['text', '" 007", "1e3", "", json.null', 'type = "integer"', [7, 1000, 'nil', 'nil']],
      ['text', '"0.10", "-2"', 'type = "real"', [0.1, -2]],
      ['text', '"TRUE", "0"', 'type = "boolean"', [1, 0]],
      ['real', '0.1 + 0.2, 3', 'type = "text"', ['0.30000000000000004', '3']],
      ['real', '3', 'type = "integer"', [3]],
      ['blob', '"a\\0b"', 'type = "text"', ['a\0b']],
      ['text', '"a\\0b"', 'type = "blob"', ['a\0b']],
      ['text', '"[1]", json.null', 'type = "json", not_null = true, default = {2}', ['[1]', '[2]']],
    ])
      expect.soft(await change(from, values, to), to).toEqual(expected);
    for (const [from, values, to] of [
      ['text', '"1", "12 apples"', 'type = "integer"'],
      ['text', '"1", "9007199254740993"', 'type = "real"'],
      ['real', '1, 1.5', 'type = "integer"'],
      ['integer', '1, 2', 'type = "boolean"'],
      ['text', '"1", "{"', 'type = "json"'],
      ['text', '"1", json.null', 'not_null = true'],
      ['text', '"1", "01"', 'type = "integer", unique = true'],
    ])
      await expect.soft(change(from, values, to), to).rejects.toThrow('the row with id "r2"');
    await expect(change('text', '', 'notnull = true')).rejects.toThrow('only the fields');
  });

  test('db.col is a value in updates and upserts', async () => {
    const result = await site.lane().run(`${PROBLEM}
      ${define('t', [column('a'), column('b'), column('r', 'real'), column('n', 'integer')])}
      db.insert("t", {id = "1", a = "x", b = "y", r = 0.1 + 0.2})
      assert(db.update("t", {set = {a = db.col("b"), b = db.col("a"), n = db.col("r"), r = 1}, where = {id = "1"}}))
      assert(db.upsert("t", {values = {id = "1", a = "no"}, conflict_columns = {"id"}, update = {b = db.col("a")}}))
      return db.query_one("t", {columns = {"a", "b", "n", "r"}}), problem(db.insert("t", {a = db.col("b")})),
        problem(db.update("t", {set = {n = db.col("a")}, where = {id = "1"}}))`);
    expect(result).toEqual([
      { a: 'y', b: 'y', n: 0.1 + 0.2, r: 1 },
      expect.stringContaining('use it in an update'),
      expect.stringContaining('cannot take the text column a'),
    ]);
  });
});
