-- Stores a value of every kind, and reads it all back.
plugin_info = {
  name = "ledger",
  version = "1.0.0",
  description = "Stores a value of every kind",
  core_access = { content_data = { "read" } },
}

local COLUMNS = { "text", "integer", "real", "blob", "boolean", "timestamp", "json" }
-- Too long for PostgreSQL, and one of its system columns: it stores both under other names.
local LONG_NAME = string.rep("n", 64)
local BYTES = "\0\1\127\128\254\255"
local NINETY_YEARS = 90 * 365 * 86400

function on_init()
  local columns = {}
  for at, kind in ipairs(COLUMNS) do columns[at] = { name = "a_" .. kind, type = kind } end
  db.define_table("cells", { columns = columns, indexes = { { columns = { "a_integer" } } } })
  db.define_table("owners", { columns = { { name = "email", type = "text", not_null = true, unique = true } } })
  db.define_table("pets", {
    columns = {
      { name = "owner", type = "text" },
      { name = "legs", type = "integer", default = 4 },
      { name = "xmin", type = "integer" },
      { name = LONG_NAME, type = "text" },
    },
    foreign_keys = { { column = "owner", ref_table = "plugin_ledger_owners", on_delete = "CASCADE" } },
  })
end

-- Spells a value exactly, whatever its bytes or digits.
local function spell(value)
  if type(value) == "number" then return string.format("number %.17g", value) end
  if type(value) == "string" then
    return "string " .. value:gsub("[^ -~]", function(byte) return string.format("\\%03d", byte:byte()) end)
  end
  if type(value) ~= "table" or value == json.null then return tostring(value) end
  local fields = {}
  for key, inner in pairs(value) do fields[#fields + 1] = spell(key) .. " = " .. spell(inner) end
  table.sort(fields)
  return "{" .. table.concat(fields, ", ") .. "}"
end

local function rows(name, columns, options)
  local found = assert(db.query(name, options))
  for at, row in ipairs(found) do
    found[at] = { id = row.id, created_at = row.created_at, updated_at = row.updated_at }
    for _, column in ipairs(columns) do found[at][column] = spell(row[column]) end
  end
  return found
end

http.handle("POST", "/fill", function()
  -- The ids fall, so that the order of insertion differs from theirs.
  for _, row in ipairs({
    { id = "z", a_text = "Grüße, 世界 🙂", a_integer = 42, a_real = 0.1, a_blob = "blob", a_boolean = true,
      a_timestamp = "2024-02-29T12:00:00Z", a_json = { list = { 1, "two", false } } },
    { id = "y", a_text = "", a_integer = 0, a_real = 0, a_blob = "", a_boolean = false, a_timestamp = "", a_json = "" },
    { id = "x", a_text = BYTES, a_integer = 2 ^ 53, a_real = 1.7976931348623157e308, a_blob = BYTES, a_boolean = 7,
      a_timestamp = 1700000000, a_json = "not JSON" },
    { id = "w", a_text = "'\"\\\r\n\t%_?$1", a_integer = -2 ^ 53, a_real = 5e-324, a_json = true },
    { id = "v", a_text = "007", a_integer = 1.5, a_real = -1 / 3, a_blob = "\\x00" },
    { id = "u", a_text = "\244\143\184\128", a_integer = 1e300, a_real = "12" },
    { a_text = json.null },
  }) do
    assert(db.insert("cells", row))
  end
  assert(db.insert("owners", { id = "ann", email = "ann@example.com" }))
  assert(db.insert("pets", { owner = "ann", xmin = 1, [LONG_NAME] = "long" }))

  kv.set("text", "Grüße")
  kv.set("empty", "")
  kv.set("digits", "12")
  kv.set("false", false)
  kv.set("fraction", 0.1)
  kv.set("bytes " .. BYTES, BYTES)
  kv.set("table", { list = { 1, 2, 3 }, [BYTES] = { nested = BYTES } })
  kv.incr("counter", 41)
  kv.set("lasting", "still here", { ttl = NINETY_YEARS })
  kv.set("expired", "gone", { ttl = 0.001 })
  return { json = {} }
end)

http.handle("GET", "/tables", function()
  local columns = {}
  for at, kind in ipairs(COLUMNS) do columns[at] = "a_" .. kind end
  return { json = {
    cells = rows("cells", columns),
    by_text = rows("cells", {}, { order_by = "a_text" }),
    positive = rows("cells", {}, { where = { a_integer = db.gt(0) }, order_by = "a_integer DESC" }),
    owners = rows("owners", { "email" }),
    pets = rows("pets", { "owner", "legs", "xmin", LONG_NAME }),
  } }
end)

http.handle("GET", "/kv", function()
  local entries = { "expired = " .. spell(kv.get("expired")) }
  for _, key in ipairs(kv.keys()) do entries[#entries + 1] = spell(key) .. " = " .. spell(kv.get(key)) end
  return { json = entries }
end)

http.handle("GET", "/core", function() return { json = { count = assert(core.count("content_data")) } } end)

http.handle("GET", "/locks/{key}", function(req)
  local state, busy = kv.with_lock(req.params.key, function() return "free" end, { on_busy = "skip" })
  return { json = { state = state or busy } }
end)

-- Holds a lock until the lane is killed.
http.handle("POST", "/hold", function()
  kv.with_lock("held", function()
    log.info("holding")
    while true do end
  end)
end)

-- Tells whether defaults, unique columns, foreign keys and the order of insertion still hold.
http.handle("POST", "/write", function()
  local pet = assert(db.insert("pets", { owner = "ann" }))
  assert(db.insert("cells", { id = "new" }))
  local cells = db.query("cells")
  local outcome = {
    default = db.query_one("pets", { where = { id = pet } }).legs,
    last = cells[#cells].id,
    duplicate_refused = db.insert("owners", { email = "ann@example.com" }) == nil,
    orphan_refused = db.insert("pets", { owner = "nobody" }) == nil,
    counter = kv.incr("counter"),
  }
  assert(db.delete("owners", { where = { id = "ann" } }))
  outcome.pets_left = db.count("pets")
  return { json = outcome }
end)

http.handle("GET", "/public", function() return { json = {} } end, { public = true })
http.handle("GET", "/revoked", function() return { json = {} } end)
http.handle("GET", "/pending", function() return { json = {} } end)
request.register("api.example.com")

cron.add("works", "@daily", function() end, { timezone = "Europe/Berlin" })
cron.add("fails", "@daily", function() error("as it should") end)
-- Always overdue when the site is opened.
cron.add("ticks", "* * * * * *", function() end)
