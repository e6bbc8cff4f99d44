// The index stays right while the table changes shape, and whoever writes to it.
import { expect, onTestFinished, test, vi } from 'vitest';
import { onEachDatabase } from '../data/installation.js';
import { define, FIND } from './tables.js';

const MIGRATION = { phase: 'migration' };
const ROWS =
  'db.insert_many("t", {{ id = "a", title = "tea", body = "milk" }, { id = "b", title = "milk", body = "7" }}) ';

onEachDatabase((site) => {
  const indexParts = async () =>
    (
      await site.pluginSql(
        site.dialect === 'sqlite'
          ? 'SELECT name FROM sqlite_master'
          : `SELECT relname AS name FROM pg_class WHERE relnamespace = 'plugin_${site.plugin}'::regnamespace
             UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'plugin_${site.plugin}'::regnamespace`,
      )
    ).filter(({ name }) => name.includes('search_'));

  test('a version that knows no search, or an older one, can go on writing', async () => {
    const [unaware, older, lane] = [site.lane(), site.lane(), site.lane()];
    await unaware.run(`${define('nil')} ${ROWS} db.count("t")`);
    await older.run(`${define('{ "title" }')} db.count("t")`);
    await lane.run(define());
    // Neither looks at the tables again.
    for (const { store } of [unaware, older])
      Object.defineProperty(store.catalog, 'stale', { value: false });
    await unaware.run('db.update("t", { set = { body = "jam" }, where = { id = "a" } })');
    await older.run('db.insert("t", { id = "c", body = "jam" })');
    await site.pluginSql(`UPDATE plugin_${site.plugin}_t SET body = 'Jam' WHERE id = 'b'`);
    expect(await lane.run(`${FIND} return find("jam"), find("milk")`)).toEqual(['a b c', 'b']);
    expect(lane.store.drift).toEqual([]);

    await lane.run(define('nil'));
    expect(await indexParts()).toEqual([]);
    expect(await older.run('return db.insert("t", { id = "d", title = "x" })')).toBe('d');
  });

  test('the index follows migrations, and goes with its table', async () => {
    const lane = site.lane();
    await lane.run(define() + ROWS);
    const migrate = (source) => lane.run(FIND + source, MIGRATION);
    expect(
      await migrate(`db.rename_column("t", "body", "text") db.rename_table("t", "u") ${define()}
        db.change_column("u", "title", { default = "plain" }) db.insert("u", { id = "c", text = "milk" })
        return find("milk", nil, "u"), find("plain", nil, "u"), find("milk")`),
    ).toEqual(['b a c', 'c', '']);
    expect(
      await migrate(`db.define_table("u", { columns = {{ name = "more", type = "text" }} })
        db.drop_column("u", "title") return find("milk", nil, "u")`),
    ).toBe('a c');
    await expect(
      migrate(`db.delete("u", { where = { text = "milk" } })
        db.change_column("u", "text", { type = "integer" }) find("7", nil, "u")`),
    ).rejects.toThrow('table u has no search');
    await migrate('db.drop_table("t")');
    expect(await indexParts()).toEqual([]);
  });

  test('a change of search that is rolled back leaves the old index', async () => {
    const found = await site.lane().run(`${FIND} ${define('{ "title" }')} ${ROWS}
      db.transaction(function() ${define('{ "body" }')} assert(find("milk") == "a") error("undo") end)
      return find("milk")`);
    expect(found).toBe('b');
  });

  test('an index that cannot be built in time says so, and each search builds more of it', async () => {
    const lane = site.lane();
    await lane.run(`${define('nil')} local rows = {}
      for n = 1, 700 do rows[n] = { id = n, title = "w" .. n } end db.insert_many("t", rows)`);
    const { hrtime } = process;
    let skipped = 0;
    const clock = vi.spyOn(process, 'hrtime').mockImplementation(() => {
      const [seconds, nanoseconds] = hrtime();
      return [seconds + skipped, nanoseconds];
    });
    onTestFinished(() => clock.mockRestore());
    /** Each batch takes half of the call's time. */
    const hurried = (source) => {
      const session = lane.store.session();
      const run = session.run.bind(session);
      session.run = (call, statement) => {
        if (/^DELETE FROM .*#queue/.test(statement.sql)) skipped += 30;
        return run(call, statement);
      };
      return lane.run(source, { session, timeoutMs: 60_000 });
    };
    await hurried(define());
    const search = 'local rows, problem = db.search("t", "w1") return problem or rows[1].id';
    expect(await hurried(search)).toContain('still being built, with 300 rows to go');
    expect(await hurried(search)).toContain('with 100 rows to go');
    expect(await hurried(search)).toBe('1');
  });

  test('the index counts toward the quota, and deleting rows makes room', async () => {
    const fill = `local words, stored = {}, 0
      for n = 1, 1500 do words[n] = "w" .. n end
      for n = 1, 1000 do
        local _, problem = db.insert("t", { id = n, n = n, body = table.concat(words, " ") .. " only" .. n })
        if problem then return stored, problem end
        stored = n
      end`;
    const lane = site.lane({ dbMb: 1 });
    const [stored, problem] = await lane.run(define() + fill);
    expect(problem).toContain('plugin_max_db_mb');
    // The rows alone take 8 KB each, or less.
    expect(stored).toBeLessThan(70);
    const after =
      await lane.run(`${FIND} local counts = { db.count("t"), db.search_count("t", "w9") }
      for n = 1, ${stored} do assert(db.delete("t", { where = { n = n } })) end
      assert(db.insert("t", { id = "new", body = "w9" }))
      return counts, find("w9")`);
    expect(after).toEqual([[stored, stored], 'new']);
  });
});
