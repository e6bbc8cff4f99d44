-- The index: one row for each page in each language.
--
-- On a site with several nodes, two tasks may read the same page and store it in the other order.
-- So each takes a ticket before it reads, and a row gives way only to a higher ticket. For the same
-- reason a page that is gone keeps an empty row, until the next rebuild.
local store = {}

local SWEEP_ROWS = 500

function store.define_table()
  db.define_table("pages", {
    columns = {
      { name = "content_type", type = "text", not_null = true },
      { name = "content_id", type = "text", not_null = true },
      { name = "locale", type = "text", not_null = true },
      { name = "ticket", type = "integer", not_null = true },
      { name = "digest", type = "text", not_null = true },
      { name = "has_text", type = "boolean", not_null = true },
      { name = "url", type = "text", not_null = true },
      { name = "title", type = "text", not_null = true },
      { name = "body", type = "text", not_null = true },
    },
    indexes = { { columns = { "ticket" } } },
    search = { "title", "body" },
  })
end

function store.ticket()
  return kv.incr("ticket")
end

local function ids_of(rows)
  local ids = {}
  for at, row in ipairs(rows) do
    ids[at] = row.id
  end
  return ids
end

local function among(rows)
  return { "id", "IN", ids_of(rows) }
end

--- Stores up to 100 rows that were read after `ticket` was taken. Call it in a transaction.
function store.save(rows, ticket)
  local stored, same, changed = {}, {}, {}
  for _, old in ipairs(assert(db.query("pages", { columns = { "id", "ticket", "digest" }, where = among(rows) }))) do
    stored[old.id] = old
  end
  for _, row in ipairs(rows) do
    local old = stored[row.id] or { ticket = 0 }
    if old.ticket < ticket then
      row.ticket = ticket
      table.insert(old.digest == row.digest and same or changed, row)
      stored[row.id] = row
    end
  end
  if #same > 0 then
    assert(db.update("pages", { set = { ticket = ticket }, where = among(same) }))
  end
  if #changed > 0 then
    assert(db.delete("pages", { where = among(changed) }))
    assert(db.insert_many("pages", changed))
  end
end

--- Deletes some of the rows that nothing has confirmed since `ticket`. False when there are none.
function store.sweep(ticket)
  local rows = assert(db.query("pages", { columns = { "id" }, where = { ticket = db.lt(ticket) }, order_by = "ticket", limit = SWEEP_ROWS }))
  return #rows > 0 and assert(db.delete("pages", { where = among(rows) })) > 0
end

function store.count()
  return assert(db.count("pages", { where = { has_text = true } }))
end

return store
