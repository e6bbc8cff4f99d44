// Case and alphabetical order, each held against Node's own idea of it on both databases.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onEachDatabase } from './installation.js';

const TABLE = `db.define_table("t", {columns = {{name = "s", type = "text"}, {name = "n", type = "integer"}}})
  for _, s in ipairs(...) do assert(db.insert("t", {s = s})) end`;
const TEXTS = `local function texts(options, read)
  local all = assert((read or db.query)("t", options))
  for at, row in ipairs(all) do all[at] = row.s or "nil" end
  return all
end `;

const words = (letters, maxLength, seed, numRuns) =>
  fc.sample(fc.string({ unit: fc.constantFrom(...letters), maxLength }), { seed, numRuns });

onEachDatabase((site) => {
  async function laneWith(texts) {
    const lane = site.lane();
    await lane.run(TABLE, { input: texts });
    return lane;
  }

  test('contains and starts_with find what a regular expression that ignores case does', async () => {
    const letters = "aAkK\u212aéÉиИσςΣǆǅǄ𐐨𐐀東%_*?[]^-\\.$(|'\n\0";
    const [texts, needles] = [words(letters, 8, 1, 300), words(letters, 2, 2, 150)];
    const found = await (
      await laneWith(texts)
    ).run(
      `${TEXTS} local all = {}
      for at, text in ipairs(...) do all[at] = {
        texts{where = {s = db.contains(text)}, limit = 300},
        texts{where = {"s", "starts with", text}, limit = 300},
      } end return all`,
      { input: needles },
    );
    const matching = (start, needle) => {
      const escaped = Array.from(needle, (one) => `\\u{${one.codePointAt(0).toString(16)}}`);
      return texts.filter((text) => new RegExp(start + escaped.join(''), 'iu').test(text));
    };
    needles.forEach((needle, at) =>
      expect(found[at], needle).toEqual([matching('', needle), matching('^', needle)]),
    );
  });

  test('every letter that has a case is found by its other one', async () => {
    const all = Array.from({ length: 0x1e944 }, (_, code) => String.fromCodePoint(code));
    const pairs = all
      .flatMap((one) => [one.toUpperCase(), one.toLowerCase()].map((other) => [one, other]))
      .filter(([one, other]) => one !== other && [...other].length === 1);
    const runs = Array.from({ length: Math.ceil(pairs.length / 100) }, (_, at) =>
      [0, 1].map((side) => pairs.slice(at * 100, at * 100 + 100).map((pair) => pair[side])),
    ).map((sides) => sides.map((letters) => letters.join('')));
    const missed = await (
      await laneWith(runs.flat())
    ).run(
      `local missed = {} for _, text in ipairs(...) do
        if db.count("t", {where = {s = db.starts_with(text)}}) < 2 then missed[#missed + 1] = text end
      end return #missed`,
      { input: runs.flat() },
    );
    expect([runs.length > 20, missed]).toEqual([true, 0]);
  });

  test('words of several languages, and what is no text', async () => {
    const lane = await laneWith(['Иван', 'Straße', 'STRASSE', 'İzmir', 'ısı', '50%', '500', 'é']);
    const cases = [
      ['s = db.contains("иван")', ['Иван']],
      ['s = db.contains("strasse")', ['Straße', 'STRASSE']],
      ['s = db.starts_with("STRAßE")', ['Straße', 'STRASSE']],
      ['s = db.starts_with("izmir")', ['İzmir']],
      ['s = db.contains("ISI")', ['ısı']],
      ['s = db.contains("0%")', ['50%']],
      ['s = db.starts_with(500)', ['500']],
      ['s = db.starts_with("e")', []],
      ['s = db.contains("\\195")', []],
      ['s = db.contains({})', []],
      ['"NOT", {"s", "CONTAINS", {}}', []],
    ];
    for (const [where, expected] of cases)
      expect.soft(await lane.run(`${TEXTS} return texts{where = {${where}}}`)).toEqual(expected);
    for (const [options, problem] of [
      ['where = {n = db.contains("1")}', 'cannot take integer column n'],
      ['where = {s = db.contains(("a"):rep(1001))}', '1000 bytes at most'],
      ['order_by = "n alphabetical"', 'integer column n has no alphabetical order'],
    ])
      expect.soft((await lane.run(`return db.query("t", {${options}})`))[1]).toContain(problem);
  });

  test("an alphabetical order is Unicode's, with bytes between equals", async () => {
    const letters = 'aAáäÄbeÉệsSßzZłLøoæаАеёЁжиЙйіїґгєЯαΆβωΩ 19東';
    const texts = [...words(letters, 4, 3, 400), 'e\u0301b', 'Zebra', 'apple', 'Émile'];
    const { compare } = new Intl.Collator('en', { sensitivity: 'base' });
    const expected = texts.toSorted(
      (a, b) => compare(a, b) || Buffer.compare(Buffer.from(a), Buffer.from(b)),
    );
    const [up, down, distinct, rows] = await (
      await laneWith(texts)
    ).run(`${TEXTS} db.insert("t", {})
      return texts{order_by = "s ALPHABETICAL", limit = 500},
        texts{order_by = {column = "s", alphabetical = true, desc = true}, limit = 500},
        texts{order_by = "s alphabetical", columns = {"s"}, distinct = true, limit = 500},
        texts{order_by = "s alphabetical asc", distinct = true, limit = 500}`);
    expect(up).toEqual(['nil', ...expected]);
    expect(down).toEqual(up.toReversed());
    expect(distinct).toEqual([...new Set(up)]);
    expect(rows).toEqual(up);
  });

  test("the collation of a host's column has no say", async () => {
    const { sql } = site.database;
    const [turkish] =
      site.dialect === 'sqlite'
        ? [{ name: 'NOCASE' }]
        : await sql(
            "SELECT collname AS name FROM pg_collation WHERE collname IN ('tr-x-icu', 'POSIX') ORDER BY 1 DESC",
          );
    await sql(`CREATE TABLE t (id text, s text COLLATE "${turkish.name}")`);
    await sql("INSERT INTO t VALUES ('1', 'Zebra'), ('2', 'Ibis'), ('3', 'Émile'), ('4', 'ice')");
    const lane = site.lane({ coreTables: { t: { key: 'id', columns: ['id', 's'] } } });
    lane.approved.add('t:read');
    expect(
      await lane.run(`${TEXTS} return texts({order_by = "s alphabetical"}, core.query),
        texts({where_or = {{s = db.starts_with("i")}, {s = db.contains("éM")}}}, core.query)`),
    ).toEqual([
      ['Émile', 'Ibis', 'ice', 'Zebra'],
      ['Ibis', 'Émile', 'ice'],
    ]);
  });
});
