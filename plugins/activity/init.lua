-- An activity feed, fed by after-hooks on every table and pruned by a job.
plugin_info = {
  name = "activity",
  version = "1.1.0",
  description = "Records every content change, and serves the latest as a feed",
  author = "The modula-plugins authors",
  license = "MIT",
  settings = {
    keep_days = { type = "number", default = 90, description = "How long an entry stays in the feed" },
  },
}

function on_init()
  db.define_table("entries", {
    columns = {
      { name = "action", type = "text", not_null = true },
      { name = "table_name", type = "text", not_null = true },
      { name = "row_id", type = "text" },
      { name = "title", type = "text" },
    },
    indexes = { { columns = { "created_at" } } },
  })
end

local function record(data)
  -- After a crash an event may come twice. With its id as the key, the repeat changes nothing.
  assert(db.upsert("entries", {
    values = {
      id = data._event_id,
      created_at = db.timestamp(),
      action = data._event:sub(#"after_" + 1),
      table_name = data._table,
      row_id = data.id and tostring(data.id),
      title = data.title and tostring(data.title),
    },
    conflict_columns = { "id" },
    do_nothing = true,
  }))
end

for _, action in ipairs({ "create", "update", "delete", "publish", "archive" }) do
  hooks.on("after_" .. action, "*", record, { retries = 3, on_create = action == "publish" })
end

-- A job runs on one node only, however many there are.
cron.add("prune", "17 * * * *", function()
  local oldest = db.timestamp_ago(settings.get("keep_days") * 86400)
  assert(db.delete("entries", { where = { created_at = db.lt(oldest) } }))
end)

-- Newest first. Pass the last entry's id as ?before= for the next page.
http.handle("GET", "/feed", function(req)
  local entries = db.query("entries", {
    columns = { "id", "action", "table_name", "row_id", "title", "created_at" },
    where = { id = req.query.before and db.lt(req.query.before) },
    order_by = "id DESC",
    limit = 50,
  })
  return { json = { entries = assert(entries) } }
end)
