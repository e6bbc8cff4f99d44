-- Compares the index with all published content, in steps that each fit the budget of one task.
-- Its place is in `kv`, stored with each step's rows, so it goes on from there after a restart.
local config = require("config")
local index = require("index")

local scan = {}

local SWEEP_BATCH = 25
-- The settings that decide what a row holds.
local SHAPE = json.encode({ config.origin, config.patterns, config.modified_field, config.published_field, config.noindex_field })

local function enqueue()
  tasks.enqueue("scan", nil, { key = "scan" })
end

--- Begins a scan, unless one with these settings is under way.
function scan.start()
  local state = kv.get("scan")
  if not state or state.shape ~= SHAPE then
    local sources = json.array()
    for content_type, by_locale in pairs(config.patterns) do
      for locale in pairs(by_locale) do
        sources[#sources + 1] = { content_type = content_type, locale = locale }
      end
    end
    kv.set("scan", { id = db.ulid(), shape = SHAPE, sources = sources, after = "" })
  end
  enqueue()
end

--- Reads the next pages of the first source. Tells whether the index changed.
local function read(state, source)
  local options = index.scope(source.locale)
  options.after = state.after
  local ids, pages = {}, {}
  for position, page in ipairs(assert(content.list(source.content_type, options))) do
    ids[position] = page.id
    if page._too_large then
      log.warn("a page is larger than plugin_max_response_body, so its address cannot be read", { type = source.content_type, id = page.id })
    else
      pages[#pages + 1] = page
    end
  end
  state.after = ids[#ids] or ""
  if #ids == 0 then
    table.remove(state.sources, 1)
    return false
  end
  local changed = #pages > 0 and index.put(source.content_type, source.locale, pages, index.rows_of(source.content_type, source.locale, pages))
  assert(db.update("pages", { set = { scan = state.id }, where = { content_type = source.content_type, locale = source.locale, content_id = db.in_list(ids) } }))
  return changed
end

--- Asks the host about the rows that no list had. Tells whether the index may have changed.
local function sweep(state)
  local rows = assert(db.query("pages", { where = { scan = db.neq(state.id), id = db.gt(state.after) }, order_by = "id", limit = SWEEP_BATCH }))
  local changed = false
  for _, row in ipairs(rows) do
    changed = index.sync(row.content_type, row.locale, row.content_id) or changed
    state.after = row.id
  end
  state.finished = #rows < SWEEP_BATCH
  return changed
end

function scan.step()
  assert(db.transaction(function()
    local state = kv.get("scan")
    -- If the settings have just changed, the scan is not this version's to go on with.
    if not state or state.shape ~= SHAPE then
      return
    end
    local changed
    if state.sources[1] then
      changed = read(state, state.sources[1])
    else
      changed = sweep(state)
    end
    if changed then
      http.purge()
    end
    if state.finished then
      kv.del("scan")
    else
      kv.set("scan", state)
      enqueue()
    end
  end))
end

return scan
