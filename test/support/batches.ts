// Writes with `batch`, made in one turn so that they do travel together.
import { SPIN } from './lua.js';

/** Logs each title that it sees, and then does what the title says. */
export const OBEDIENT = `${SPIN}
  hooks.on("before_create", "posts", function(row)
    log.info("saw " .. row.id)
    if row.title == "reject" then hooks.reject("no") end
    if row.title == "raise" then error("no") end
    if row.title == "loop" then while true do end end
    if row.title == "hog" then string.gsub("a", "a", function() spin(row.seconds) end) end
    if row.title == "slow" then spin(row.seconds) end
    if row.title == "edit" then row.title = "edited " .. row.id end
  end, {writes = {"title"}})
  hooks.on("after_create", "posts", function(row) log.info("heard " .. row.id) end)`;

export function insertPost(tx, { id, title }) {
  return tx.execute('INSERT INTO posts (id, title) VALUES (?, ?)', [id, title]);
}

/** Resolves to `stored`, or to the code or else the message of the error. */
export function post({ plugins }, row, { save = insertPost, ...options } = {}) {
  const change = { table: 'posts', action: 'create', row: { title: '', ...row } };
  return plugins.write(change, save, { batch: true, ...options }).then(
    () => 'stored',
    (error) => error.code ?? error.message ?? error,
  );
}

/** A write for each title, with the ids `<prefix>0`, `<prefix>1` and so on. */
export function postAll(host, prefix, titles, fields = {}) {
  return titles.map((title, at) => post(host, { id: prefix + at, title, ...fields }));
}

/** In the order they were stored. */
export async function storedIds({ plugins }, prefix) {
  const order = plugins.db.dialect === 'sqlite' ? 'rowid' : 'id';
  const rows = await plugins.db.query(`SELECT id FROM posts WHERE id LIKE ? ORDER BY ${order}`, [
    `${prefix}%`,
  ]);
  return rows.map(({ id }) => id);
}

/** The ids in the log's lines of the form `<verb> <prefix>...`. */
export function logged({ logs }, verb, prefix) {
  return logs.flatMap((line) =>
    line.startsWith(`${verb} ${prefix}`) ? line.slice(verb.length + 1) : [],
  );
}
