local config = require("config")
local store = require("store")
local walk = require("walk")

local routes = {}

local MAX_PAGE = 1000
local TITLE_CHARS = 300

local function refuse(message)
  http.error(400, message, { code = "INVALID_QUERY" })
end

-- The rows of a type or language that the settings have dropped stay until the rebuild ends.
local function filter(query)
  local types = {}
  for _, source in ipairs(config.sources) do
    if source.type == (query.type or source.type) then
      table.insert(types, source.type)
    end
  end
  if #types == 0 then
    refuse("type is not one that this site searches")
  end
  for _, locale in ipairs(config.locales) do
    if locale == (query.locale or locale) or locale == "" then
      return { { "content_type", "IN", types }, { "locale", "=", locale } }
    end
  end
  refuse("locale is not one that this site searches")
end

-- The cause is in the log. It is nothing that a visitor should see.
local UNAVAILABLE = {
  status = 503,
  json = { error = { code = "SEARCH_UNAVAILABLE", message = "search is not available just now; try again shortly" } },
}

function routes.query(req)
  local q, page = req.query.q or "", tonumber(req.query.page or "1")
  if not page or page < 1 or page > MAX_PAGE or page % 1 ~= 0 then
    refuse(("page must be a whole number from 1 to %d"):format(MAX_PAGE))
  end
  local where, partial = filter(req.query), req.query.partial == "1" or req.query.partial == "true"
  local offset = (page - 1) * config.page_size
  local rows = db.search("pages", q, { where = where, partial = partial, limit = config.page_size, offset = offset })
  local total = rows and offset + #rows
  if rows and (#rows == config.page_size or (#rows == 0 and page > 1)) then
    total = db.search_count("pages", q, { where = where, partial = partial })
  end
  if not total then
    return UNAVAILABLE
  end

  local results = json.array()
  for at, row in ipairs(rows) do
    results[at] = {
      type = row.content_type,
      id = row.content_id,
      url = row.url ~= "" and row.url or json.null,
      title = row.title,
      title_html = db.snippet(row.title, q, { partial = partial, length = TITLE_CHARS }),
      snippet_html = db.snippet(row.body, q, { partial = partial }),
    }
  end
  local pages = math.min(math.ceil(total / config.page_size), MAX_PAGE)
  return { json = { total = total, page = page, pages = pages, results = results } }
end

function routes.status(req)
  if req.user.role ~= "admin" and req.user.role ~= "editor" then
    http.error(403, "only admins and editors see the state of the index")
  end
  local state = walk.state() or {}
  return {
    json = {
      pages = store.count(),
      rebuild = { started_at = state.started_at, finished_at = state.finished_at or json.null, read = state.read },
    },
  }
end

return routes
