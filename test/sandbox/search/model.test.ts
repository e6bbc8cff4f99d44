// Random writes and searches on each database, against a model that keeps its rows in a list.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onEachDatabase } from '../data/installation.js';

/** Each spelling, and the words that it stands for in a text. */
const SPELLINGS = {
  Äpfel: ['apfel'],
  'A\u0308PFEL': ['apfel'],
  Apfelsaft: ['apfelsaft'],
  Straße: ['strasse'],
  STRASSE: ['strasse'],
  МОСКВА: ['москва'],
  мой: ['мой'],
  мои: ['мои'],
  ＡＮＤ: ['and'],
  '"near"*': ['near'],
  '42': ['42'],
  'x:420': ['x', '420'],
  東京: ['東京', '京'],
  東京都: ['東京', '京都', '都'],
  京: ['京'],
  काम: ['काम'],
  कम: ['कम'],
};
const isHan = (word) => /[東京都]/.test(word);

const phrase = (maxLength) => fc.array(fc.constantFrom(...Object.keys(SPELLINGS)), { maxLength });
const id = fc.constantFrom(...'abcdefgh');
const row = fc.record({ id, title: phrase(2), body: phrase(8), folder: fc.constantFrom('f', 'g') });
const write = fc.oneof(
  { weight: 4, arbitrary: fc.record({ kind: fc.constantFrom('insert', 'upsert'), row }) },
  fc.record({ kind: fc.constant('many'), rows: fc.array(row, { minLength: 1, maxLength: 3 }) }),
  fc.record({ kind: fc.constantFrom('retitle', 'copy', 'clear'), row }),
  fc.record({ kind: fc.constantFrom('delete', 'cascade', 'undone'), row }),
  fc.record({ kind: fc.constant('rekey'), row, to: id }),
  fc.record({
    kind: fc.constant('define'),
    columns: fc.shuffledSubarray(['title', 'body'], { minLength: 1 }),
  }),
);
const search = fc.record({
  words: phrase(2),
  cut: fc.constantFrom(undefined, undefined, 'apf', 'мо', '4'),
  folder: fc.constantFrom(undefined, undefined, 'f'),
  offset: fc.constantFrom(0, 0, 1),
});

const LUA = `
  local plugin, steps = unpack((...))
  local function define(columns)
    db.define_table("t", { search = columns,
      columns = { {name = "title", type = "text"}, {name = "body", type = "text"}, {name = "folder", type = "text"} },
      foreign_keys = {{ column = "folder", ref_table = "plugin_" .. plugin .. "_folders", on_delete = "CASCADE" }} })
  end
  db.define_table("folders", { columns = {{name = "name", type = "text"}} })
  define({ "title", "body" })
  db.delete("folders", { where = { id = db.is_not_null() } })
  assert(db.insert_many("folders", { {id = "f"}, {id = "g"} }))
  local writes = {
    insert = function(w) db.insert("t", w.row) end,
    upsert = function(w) assert(db.upsert("t", w.row, { "id" })) end,
    many = function(w) db.insert_many("t", w.rows) end,
    retitle = function(w) assert(db.update("t", { set = { title = w.row.title }, where = { folder = w.row.folder } })) end,
    copy = function(w) assert(db.update("t", { set = { title = db.col("body") }, where = { id = w.row.id } })) end,
    clear = function(w) assert(db.update("t", { set = { body = json.null }, where = { id = w.row.id } })) end,
    rekey = function(w) db.update("t", { set = { id = w.to }, where = { id = w.row.id } }) end,
    delete = function(w) assert(db.delete("t", { where = { id = w.row.id } })) end,
    cascade = function(w)
      assert(db.delete("folders", { where = { id = w.row.folder } }))
      assert(db.insert("folders", { id = w.row.folder }))
    end,
    undone = function(w)
      db.transaction(function()
        db.delete("t", { where = { folder = "f" } })
        db.upsert("t", w.row, { "id" })
        error("undo")
      end)
    end,
    define = function(w) define(w.columns) end,
  }
  local answers = {}
  for at, step in ipairs(steps) do
    writes[step.write.kind](step.write)
    local ids = {}
    for n, found in ipairs(assert(db.search("t", step.query, step.options))) do ids[n] = found.id end
    answers[at] = table.concat(ids) .. " of " .. assert(db.search_count("t", step.query, step.options))
  end
  return answers`;

class Model {
  rows = [];
  columns = ['title', 'body'];

  write({ kind, row, rows = [row], to, columns }) {
    const old = this.rows.find((one) => one.id === row?.id);
    const isFree = (key) => !this.rows.some((one) => one.id === key);
    if (kind === 'upsert' && old) Object.assign(old, row);
    else if (['insert', 'upsert', 'many'].includes(kind)) {
      const ids = new Set(rows.map((one) => one.id).filter(isFree));
      if (ids.size === rows.length) this.rows.push(...rows.map((one) => ({ ...one })));
    }
    if (kind === 'retitle')
      for (const one of this.rows) if (one.folder === row.folder) one.title = row.title;
    if (kind === 'copy' && old) old.title = old.body;
    if (kind === 'clear' && old) old.body = [];
    if (kind === 'rekey' && old && isFree(to)) old.id = to;
    if (kind === 'delete') this.rows = this.rows.filter((one) => one !== old);
    if (kind === 'cascade') this.rows = this.rows.filter((one) => one.folder !== row.folder);
    if (kind === 'define') this.columns = columns;
  }

  #wordsOf = (row) => this.columns.map((name) => row[name].flatMap((one) => SPELLINGS[one]));

  #weight(row, word) {
    return this.#wordsOf(row).reduce((sum, words, column) => {
      const count = words.filter((one) => one === word).length;
      const half = 0.5 + Math.sqrt(words.length) / 20;
      return sum + Math.ceil((360 * count) / (count + half) / (column + 1));
    }, 0);
  }

  search({ words, cut, folder, offset }) {
    // Of Han text a query takes only the pairs, unless it is one character.
    const asked = words.flatMap((one) => SPELLINGS[one].slice(0, isHan(one) && one[1] ? -1 : 9));
    const terms = [...new Set(asked)].map((word) => ({ word, open: word === '京' }));
    if (cut) terms.push({ word: cut, open: true });
    const scored = this.rows.flatMap((row) => {
      const scores = terms.map(({ word, open }) => {
        const longer = this.#wordsOf(row)
          .flat()
          .filter((one) => open && one.startsWith(word));
        return (
          this.#weight(row, word) + Math.max(0, ...longer.map((one) => this.#weight(row, one)))
        );
      });
      const isFound =
        terms.length > 0 && !scores.includes(0) && (folder ?? row.folder) === row.folder;
      return isFound ? { id: row.id, score: scores.reduce((a, b) => a + b) } : [];
    });
    const page = scored.sort((a, b) => b.score - a.score).slice(offset, offset + 4);
    return `${page.map((one) => one.id).join('')} of ${scored.length}`;
  }
}

const spelt = (one) => ({ ...one, title: one.title.join(' '), body: one.body.join(', ') });

onEachDatabase((site) => {
  test('after any writes, a search gives the rows of the model, in its order', async () => {
    const lane = site.lane();
    let ranked = 0;
    const steps = fc.array(fc.tuple(write, search), { minLength: 25, maxLength: 25 });
    await fc.assert(
      fc.asyncProperty(steps, async (pairs) => {
        const model = new Model();
        const expected = pairs.map(([change, asked]) => (model.write(change), model.search(asked)));
        const input = pairs.map(([change, { words, cut, folder, offset }]) => ({
          write: { ...change, row: change.row && spelt(change.row), rows: change.rows?.map(spelt) },
          query: [...words, cut ?? ''].join(' '),
          options: { partial: true, limit: 4, offset, where: { folder } },
        }));
        expect(await lane.run(LUA, { input: [site.plugin, input] })).toEqual(expected);
        ranked += expected.filter((answer) => /^\w\w/.test(answer)).length;
      }),
      { seed: 17, numRuns: Number(process.env.MODULA_SEARCH_RUNS ?? 10), endOnFailure: true },
    );
    expect(ranked).toBeGreaterThan(10);
  });
});
