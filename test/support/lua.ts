// Small plugins, and pieces of them, that several suites use.

/** Answers `GET /ping` with `pong`. */
export const PING = `http.handle("GET", "/ping", function() return {body = "pong"} end, {public = true})\n`;

/** Defines `spin(seconds)`, which keeps its VM busy for that long. */
export const SPIN = `local function spin(s) local stop = time.now() + s while time.now() < stop do end end\n`;

/** Stores the argument of every after-hook, and lists them in order at `GET /events`. */
export const RECORDER = `
  function on_init() db.define_table("events", {columns = {{name = "data", type = "json"}}}) end
  for _, action in ipairs({"create", "update", "delete", "publish", "archive"}) do
    hooks.on("after_" .. action, "*", function(data) assert(db.insert("events", {data = data})) end)
  end
  http.handle("GET", "/events", function()
    local rows = db.query("events", {order_by = "id", limit = 10000})
    for i, row in ipairs(rows) do rows[i] = json.decode(row.data) end
    return {json = rows}
  end, {public = true})`;

export async function recorded(cms, plugin = 'recorder') {
  return (await cms.route(`${plugin}/events`)).json;
}

/** `count` calls of `task(index)`, at most `width` at a time. */
export async function inParallel(count, width, task) {
  const results = [];
  let next = 0;
  const worker = async () => {
    for (let index; (index = next++) < count;) results[index] = await task(index);
  };
  await Promise.all(Array.from({ length: width }, worker));
  return results;
}
