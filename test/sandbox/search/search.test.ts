import { expect, test } from 'vitest';
import { onEachDatabase } from '../data/installation.js';
import { define, FIND } from './tables.js';

/** A text, the queries that find it, and those that do not. */
const LANGUAGES = [
  ['Die Äpfel der Straße', ['äpfel', 'APFEL', 'a\u0308pfel', 'strasse', 'STRAẞE'], ['apfe']],
  ['Łódź, Ærø, İstanbul, ırmak', ['lodz', 'aero', 'istanbul', 'IRMAK'], []],
  ['Tiếng Việt ở Đà Nẵng', ['tieng viet', 'da nang'], []],
  ['Москва\u0301: ёлка мой їжак', ['москва', 'ЕЛКА', 'МОЙ', 'їжак'], ['мои', 'іжак']],
  ['Οδυσσέας', ['ΟΔΥΣΣΕΑΣ', 'οδυσσεασ'], []],
  [
    '東京タワーのガイド2026',
    ['東京', '東', '京', 'ﾀﾜｰ', 'ｶﾞｲﾄﾞ', 'ド', '２０２６'],
    ['京東', 'カイト'],
  ],
  ['𠮷野家', ['𠮷', '𠮷野', '家'], ['𠮷家']],
  ['서울에서 만나요', ['서울', '만나요'.normalize('NFD')], ['설']],
  ['กรุงเทพมหานครเป็นเมืองหลวง', ['กรุงเทพ', 'เมือง', 'นคร', 'หลวง'], ['เมองหลวง', 'เชียงใหม่']],
  ['किताब और काम', ['किताब', 'काम'], ['कम', 'कताब']],
  ['مُحَمَّد שָׁלוֹם־עולם', ['محمد', 'שלום', 'עולם'], []],
  ['Acme™ ﬁne hy\u00adphen l’école e_mail', ['acme', 'fine', 'hyphen', 'ecole', 'mail'], []],
  [`${'x'.repeat(3000)} v2`, ['x'.repeat(200), 'V2'], ['x'.repeat(63), 'v', '2']],
];

onEachDatabase((site) => {
  test('words are found in any case, with any accents, and in scripts without spaces', async () => {
    const input = LANGUAGES.map(([text, hits, misses]) => [text, [...hits, ...misses]]);
    const found = await site.lane().run(
      `${FIND} ${define()} local found = {}
      for at, case in ipairs(...) do assert(db.insert("t", { id = at, body = case[1] })) end
      for _, case in ipairs(...) do
        for _, query in ipairs(case[2]) do found[query] = find(query) end
      end
      return found`,
      { input },
    );
    const expected = LANGUAGES.flatMap(([, hits, misses], at) => [
      ...hits.map((query) => [query, String(at + 1)]),
      ...misses.map((query) => [query, '']),
    ]);
    expect(found).toEqual(Object.fromEntries(expected));
  });

  test('a query is only ever text, whatever its bytes and its size', async () => {
    const lane = site.lane();
    const results = await lane.run(String.raw`${FIND} ${define()}
      db.insert_many("t", {{ id = "a", body = "tea and milk" }, { id = "b", body = "tea\0near\255or" }})
      local many = {}
      for n = 1, 40 do many[n] = "w" .. n end
      db.insert("t", { id = "c", body = table.concat(many, " ", 1, 32) })
      return find('tea AND milk'), find('tea OR'), find('NEAR(tea)'), find('"tea'), find("tea' & !milk:* --"),
        find("te*"), find("body:tea"), find("^tea\0\255\\"), find(""), find("*", { partial = true }),
        find(table.concat(many, " ")), find("milk" .. (" "):rep(5e6) .. "no"), find(("\204\129"):rep(1e6)), find(7)`);
    expect(results).toEqual(['a', 'b', 'b', 'a b', 'a', '', '', 'a b', '', '', 'c', 'a', '', '']);
    expect(lane.warnings).toEqual([]);
  });

  test('earlier columns, repeats and whole words rank higher, and the options of a query work', async () => {
    const results = await site.lane().run(`${FIND} ${define()}
      db.insert_many("t", { "id", "title", "body", "n" }, {
        { "once", "Milk", "tea with milk", 1 }, { "often", "Milk", ("tea "):rep(50), 2 },
        { "longer", "Teapot", "", 2 }, { "title", "Tea for two", "", 1 } })
      return find("tea"), find("tea", { partial = true, where = { n = 2 } }), find("teap", { partial = true }),
        find("teap ", { partial = true }), find("tea", { limit = 1, offset = 1 }), find("tea", { order_by = "id" }),
        find("tea", { where_or = {{ n = 2 }, { id = "longer" }} }), db.search_count("t", "tea", { where = { n = 1 } }),
        db.search("t", "two", { columns = { "title" } }),
        db.search("t", "tea", { columns = { "n", db.agg_count("*", "rows") }, group_by = "n" }),
        db.search("t", "two")[1].updated_at == db.query_one("t", { where = { id = "title" } }).updated_at`);
    expect(results).toEqual([
      ...[
        'title often once',
        'often longer',
        'longer',
        '',
        'often',
        'often once title',
        'often',
        2,
      ],
      [{ title: 'Tea for two' }],
      [
        { n: 1, rows: 2 },
        { n: 2, rows: 1 },
      ],
      true,
    ]);
  });

  test('a long row is searched to its end, and one over the limits is warned about', async () => {
    const lane = site.lane();
    const words = Array.from({ length: 30_000 }, (_, n) => `w${n}`).join(' ');
    // Pairs that hardly repeat, and so more of them than a tsvector holds.
    const han = Array.from({ length: 130_000 }, (_, n) =>
      String.fromCharCode(0x4e00 + (n % 2 ? n % 9973 : (n * 7) % 9967)),
    ).join('');
    const results = await lane.run(
      `${FIND} ${define()} local texts = ...
      assert(db.insert("t", { id = "long", body = texts[1] }))
      assert(db.insert("t", { id = "varied", title = "kept", body = texts[2] .. " lost" }))
      assert(db.insert("t", { id = "huge", body = "kept a" .. ("\\204\\129\\204\\150"):rep(5e5) .. " lost" }))
      return find("w0 w29999"), find("kept"), find("lost")`,
      { input: [words, han] },
    );
    expect(results).toEqual(['long', 'varied huge', '']);
    expect(lane.warnings).toEqual(
      ['varied', 'huge'].map((id) => expect.stringContaining(`id "${id}" is stored whole`)),
    );
  });

  test.each([
    [define('{ "nope" }'), 'search names "nope", which is not a column'],
    [define('{ "n" }'), 'search takes text columns, and n is integer'],
    [define('"title"'), 'search must be a table, got string'],
    [define('{ title = 2 }'), 'search must be a list of column names'],
    [`${define('nil')} assert(db.search("t", "x"))`, 'table t has no search; give db.define_table'],
    [`${define()} db.search("t", {})`, 'query must be a string'],
    [`${define()} db.search("t", "x", { joins = {} })`, 'a search cannot have joins'],
  ])('a mistake is named: %#', async (source, message) => {
    await expect(site.lane().run(source)).rejects.toThrow(message);
  });
});

onEachDatabase(
  (site) => {
    const filler = 'and so on '.repeat(9);
    test.each([
      [
        'Äpfel, <b>STRAßE</b>',
        'strasse apfel',
        '<mark>Äpfel</mark>, &lt;b&gt;<mark>STRAßE</mark>&lt;/b&gt;',
      ],
      [
        'cafe\u0301 \n cafeteria decaf',
        'caf',
        '<mark>cafe\u0301</mark> <mark>cafeteria</mark> decaf',
      ],
      [
        'ここは東京都のｶﾞｲﾄﾞです',
        '東京都 ガイド',
        'ここは<mark>東京都</mark>の<mark>ｶﾞｲﾄﾞ</mark>です',
      ],
      ['ここは東京', '東', 'ここは<mark>東</mark>京'],
      [
        `tea ${filler}milk tea ${filler}`,
        'tea milk',
        '…and so on <mark>milk</mark> <mark>tea</mark> and so on and so on…',
      ],
      [filler, 'absent', 'and so on and so on and so on and so on…'],
      [`a${'😀'.repeat(40)}`, '', `a${'😀'.repeat(19)}…`],
      ['', 'tea', ''],
    ])('a snippet marks what was found: %#', async (text, query, html) => {
      const source = 'local a = ... return db.snippet(a[1], a[2], { partial = true, length = 40 })';
      expect(await site.lane().run(source, { input: [text, query] })).toBe(html);
    });
  },
  ['sqlite'],
);
