-- Goes through all published content, in steps that each fit one task. A step stores its rows
-- together with its place, so after a crash the walk goes on from there.
local config = require("config")
local documents = require("documents")
local store = require("store")

local walk = {}

-- A step ends early once it has this much, which leaves time to store it.
local STEP_SECONDS = 1
local STEP_BYTES = 500 * 1000

local function enqueue(delay)
  tasks.enqueue("index_all", nil, { key = "all", delay = delay })
end

--- `started_at`, `finished_at` once it is over, and the number of pages `read` so far.
function walk.state()
  return kv.get("walk")
end

local function restart()
  -- `part` counts through each type in each language.
  kv.set("walk", { fingerprint = config.fingerprint, ticket = store.ticket(), started_at = db.timestamp(), part = 1, after = "", read = 0, filled = {} })
  enqueue()
end

function walk.start()
  assert(db.transaction(restart))
end

--- For on_init: starts over if the settings have changed, and otherwise sees that a walk goes on.
function walk.resume()
  local state = walk.state()
  if not state or state.fingerprint ~= config.fingerprint then
    restart()
  elseif not state.finished_at then
    enqueue()
  end
end

local function fields_of(source)
  return { source.title_field, unpack(source.text_fields) }
end

-- The rows of the next pages. It moves `state` past them.
local function read_pages(state, source, locale)
  local options = config.scope(locale)
  options.after = state.after
  local pages = assert(content.list(source.type, options))
  local rows, bytes, stop = {}, 0, time.now() + STEP_SECONDS
  for _, page in ipairs(pages) do
    if page._too_large then
      log.warn("a page is larger than plugin_max_response_body, and is left out of the index", { type = source.type, id = page.id })
    end
    for _, field in ipairs(fields_of(source)) do
      state.filled[field] = state.filled[field] or page[field] ~= nil
    end
    local row = documents.row(source, locale, page)
    table.insert(rows, row)
    state.after, state.read, bytes = page.id, state.read + 1, bytes + #row.body
    if bytes > STEP_BYTES or time.now() > stop then
      break
    end
  end
  return rows
end

local function next_part(state, source)
  for _, field in ipairs(fields_of(source)) do
    if state.filled[field] == false then
      log.warn(("no published page of %s has a field %s that plugins may read; check the settings"):format(source.type, field))
    end
  end
  state.part, state.after, state.filled = state.part + 1, "", {}
end

function walk.step()
  local state = walk.state()
  if not state or state.finished_at then
    return
  elseif state.fingerprint ~= config.fingerprint then
    -- The settings are changing, and this node has yet to follow.
    return enqueue(5)
  end
  local source = config.sources[math.ceil(state.part / #config.locales)]
  local locale = config.locales[(state.part - 1) % #config.locales + 1]
  local ticket = store.ticket()
  local rows = source and read_pages(state, source, locale)

  assert(db.transaction(function()
    -- Another walk may have begun meanwhile.
    if walk.state().ticket ~= state.ticket then
      return
    elseif not source then
      state.finished_at = not store.sweep(state.ticket) and db.timestamp() or nil
    elseif #rows > 0 then
      store.save(rows, ticket)
    else
      next_part(state, source)
    end
    kv.set("walk", state)
    if not state.finished_at then
      enqueue()
    end
  end))
end

return walk
