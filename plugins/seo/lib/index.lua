-- Where each page is, and where it has been.
--
-- An old address points to a page and never to another address, so there are no chains or loops.
-- Content is read inside the transaction that stores it. Transactions take turns, so an older state
-- never replaces a newer one, in whatever order hooks and scans run.
local config = require("config")
local paths = require("paths")

-- With URLs of the greatest length, a part still fits in a response of 5 MiB.
local index = { PART_SIZE = 2000 }

function index.define_tables()
  -- One row for each language of a page that is or was published.
  db.define_table("pages", {
    columns = {
      { name = "content_type", type = "text", not_null = true },
      { name = "locale", type = "text", not_null = true },
      { name = "content_id", type = "text", not_null = true },
      { name = "part", type = "integer", not_null = true }, -- Of the sitemap. It never changes.
      { name = "address", type = "text" }, -- `paths.key` of its path, while it is published.
      { name = "path", type = "text" }, -- The same path, encoded.
      { name = "listed", type = "boolean", not_null = true },
      { name = "modified", type = "datetime" },
      { name = "published", type = "datetime" },
      { name = "scan", type = "text", not_null = true, default = "" }, -- The last one that saw it.
    },
    indexes = {
      { columns = { "content_type", "locale", "content_id" }, unique = true },
      { columns = { "address" } },
      { columns = { "listed", "part" } },
      { columns = { "listed", "published" } },
    },
  })
  db.define_table("redirects", {
    columns = {
      { name = "address", type = "text", not_null = true, unique = true },
      { name = "page_id", type = "text", not_null = true },
    },
    indexes = { { columns = { "page_id" } } },
    foreign_keys = { { column = "page_id", ref_table = "plugin_seo_pages", on_delete = "CASCADE" } },
  })
end

--- The options of a `content` call for what the public sees.
function index.scope(locale)
  return { status = "published", locale = locale ~= "" and locale or nil }
end

--- Raises if the host cannot say, so that an outage never passes for a deleted page.
local function fetch(content_type, id, scope)
  local page, problem = content.get(content_type, id, scope)
  assert(not problem, problem)
  return page
end

local function date(value)
  local seconds = type(value) == "string" and time.parse(value)
  return seconds and time.format(math.floor(seconds)) or nil
end

local COLUMNS = { "address", "path", "listed", "modified", "published" }

local function describe(page, pattern)
  local path = paths.of(page, pattern)
  local modified = date(page[config.modified_field])
  return {
    address = path and paths.key(path),
    path = path and paths.encode(path),
    listed = (path and not (config.noindex_field and page[config.noindex_field] == true)) and 1 or 0,
    modified = modified,
    published = date(page[config.published_field]) or modified,
  }
end

--- Gives the row these values, and remembers the address that it leaves. Tells whether any differed.
local function change(row, values)
  local set = {}
  for _, column in ipairs(COLUMNS) do
    if row[column] ~= values[column] then
      set[column] = values[column] or json.null
    end
  end
  if next(set) then
    assert(db.update("pages", { set = set, where = { id = row.id } }))
  end
  if set.address and row.address then
    assert(db.upsert("redirects", { address = row.address, page_id = row.id }, { "address" }))
  end
  return next(set) ~= nil
end

--- The stored rows of these pages, by the page's id.
function index.rows_of(content_type, locale, pages)
  local ids, rows = {}, {}
  for position, page in ipairs(pages) do
    ids[position] = page.id
  end
  for row in db.rows("pages", { where = { content_type = content_type, locale = locale, content_id = db.in_list(ids) } }) do
    rows[row.content_id] = row
  end
  return rows
end

--- Stores 1 to 100 published pages, given their `rows_of`, and tells whether anything changed.
function index.put(content_type, locale, pages, rows)
  local added, taken, changed = {}, {}, false
  for _, page in ipairs(pages) do
    local values = describe(page, config.patterns[content_type][locale])
    if rows[page.id] then
      changed = change(rows[page.id], values) or changed
    else
      values.content_type, values.locale, values.content_id = content_type, locale, page.id
      added[#added + 1] = values
    end
    taken[#taken + 1] = values.address
  end
  if #added > 0 then
    local before = kv.incr("pages_added", #added) - #added
    for position, values in ipairs(added) do
      values.part = math.ceil((before + position) / index.PART_SIZE)
    end
    assert(db.insert_many("pages", added))
  end
  if #taken > 0 then
    assert(db.delete("redirects", { where = { address = db.in_list(taken) } }))
  end
  return changed or #added > 0
end

--- Brings one language of one page up to date, and tells whether it is or was published.
function index.sync(content_type, locale, id)
  local wanted = (config.patterns[content_type] or {})[locale]
  local scope = index.scope(locale)
  local page = wanted and fetch(content_type, id, scope)
  local rows = index.rows_of(content_type, locale, { { id = id } })
  local row = rows[id]
  if page then
    index.put(content_type, locale, { page }, rows)
  elseif row and wanted and fetch(content_type, id, { locale = scope.locale }) then
    -- A draft keeps its old addresses, since it may come back.
    change(row, { listed = 0 })
  elseif row then
    assert(db.delete("pages", { where = { id = row.id } }))
  end
  return page ~= nil or (row ~= nil and row.address ~= nil)
end

--- An address that the index never held: the page moved on before its event or the first scan came.
local function remember(content_type, locale, earlier)
  local path = paths.of(earlier, config.patterns[content_type][locale])
  local row = path and index.rows_of(content_type, locale, { earlier })[earlier.id]
  if row and not db.exists("pages", { where = { address = paths.key(path) } }) then
    assert(db.upsert("redirects", { values = { address = paths.key(path), page_id = row.id }, conflict_columns = { "address" }, do_nothing = true }))
  end
end

--- The hook for every write.
function index.hear(data)
  local was_published = data._previous and data._previous.status == "published"
  if data.status ~= "published" and not was_published and data._event ~= "after_delete" then
    return
  end
  local patterns = config.patterns[data._table] or {}
  local own = patterns[""] and "" or patterns[data._locale or ""] and data._locale
  assert(db.transaction(function()
    if own and index.sync(data._table, own, data.id) then
      http.purge()
    end
    if own and was_published and (data._locale or own) == own then
      remember(data._table, own, data._previous)
    end
    -- A write in one language can publish the others. They may be more than a hook's budget allows.
    if next(patterns) and own ~= "" then
      tasks.enqueue("sync_languages", { content_type = data._table, id = data.id }, { key = crypto.sha256(data._table .. " " .. data.id) })
    end
  end))
end

function index.sync_languages(page)
  assert(db.transaction(function()
    for locale in pairs(config.patterns[page.content_type] or {}) do
      if index.sync(page.content_type, locale, page.id) then
        http.purge()
      end
    end
  end))
end

--- The encoded path of the published page that used to be at `path`, or nil.
function index.moved_to(path)
  local address = paths.key(path)
  if #assert(db.query("pages", { where = { address = address }, limit = 1 })) > 0 then
    return nil
  end
  local found = assert(db.query("redirects", {
    columns = { "pages.path" },
    joins = { { table = "pages", local_col = "page_id", foreign_col = "id" } },
    where = { ["redirects.address"] = address },
  }))
  return found[1] and found[1].path
end

return index
