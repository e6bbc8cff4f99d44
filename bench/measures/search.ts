import { alternate, result, type Result } from '../compare.js';
import { postgresKeys, postgresUrl } from '../postgres.js';
import { cleanUp, startServe, type Server } from '../servers.js';

const PAGES = 2000;
const PAGES_PER_FILL = 100;
const RARE_PAGES = 5;
const ROUNDS = 11;

/** A page has 100 words out of 20,000, of which a few are common and most are not. */
const PLUGIN = `
  function on_init()
    db.define_table("pages", { search = { "title", "body" },
      columns = { { name = "title", type = "text" }, { name = "body", type = "text" } } })
  end
  http.handle("POST", "/fill", function(req)
    return { json = assert(db.insert_many("pages", { "title", "body" }, req.json)) and {} }
  end, { public = true })
  http.handle("GET", "/find", function(req)
    return { json = assert(db.search("pages", req.query.q, { columns = { "id", "title" }, limit = 10 })) }
  end, { public = true })`;

function page(number: number, pages: number): [string, string] {
  let state = number + 1;
  const words = Array.from({ length: 100 }, () => {
    state = (state * 48_271) % 2_147_483_647;
    return `w${Math.floor(20_000 ** (state / 2_147_483_647)).toString(36)}`;
  });
  if (number % (pages / RARE_PAGES) === 0) words.push('Äpfel');
  return [`Page ${number}`, `${words.join(' ')} common`];
}

async function filledSite(pages: number, postgres: string | undefined): Promise<Server> {
  const server = await startServe({ find: PLUGIN }, postgres ? await postgresKeys(postgres) : {});
  for (let first = 0; first < pages; first += PAGES_PER_FILL) {
    const rows = Array.from({ length: PAGES_PER_FILL }, (_, at) => page(first + at, pages));
    const response = await fetch(`${server.url}/api/v1/plugins/find/fill`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(rows),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`filling the table: ${response.status} ${text}`);
  }
  return server;
}

/** The quickest of several requests. A wait for a core would be in both sides, and hide any growth. */
async function time({ url }: Server, word: string, rows: number, times: number): Promise<number> {
  let least = Infinity;
  for (let sent = 0; sent < times; sent++) {
    const start = performance.now();
    const found = (await (await fetch(`${url}/api/v1/plugins/find/find?q=${word}`)).json()) as [];
    least = Math.min(least, performance.now() - start);
    if (found.length !== rows) throw new Error(`${word} gave ${JSON.stringify(found)}`);
  }
  return least;
}

export async function* search(): AsyncGenerator<Result> {
  const url = postgresUrl();
  for (const postgres of url ? [undefined, url] : [undefined]) {
    const [small, large] = [
      await filledSite(PAGES, postgres),
      await filledSite(PAGES * 10, postgres),
    ];
    for (const [what, word, rows, times, target] of [
      ['a rare word', 'apfel', RARE_PAGES, 50, ['<=', 2]],
      ['a word on every page', 'common', 10, 2, undefined],
    ] as const) {
      const { usual, tenfold } = await alternate(ROUNDS, {
        usual: () => time(small, word, rows, times),
        tenfold: () => time(large, word, rows, times),
      });
      const measure = `${postgres ? 'PostgreSQL' : 'SQLite'}: ${what}, at ten times the pages`;
      yield result(measure, 'ms', tenfold, usual, target);
    }
    await cleanUp();
  }
}
