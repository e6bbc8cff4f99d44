-- A CRUD API on the plugin's own table, with one public route and a screen.
plugin_info = {
  name = "bookmarks",
  version = "1.0.0",
  description = "Keeps a list of links, and shows the shared ones to anyone",
  author = "The modula-plugins authors",
  license = "MIT",
  screens = { { name = "links", label = "Bookmarks" } },
}

local fields = require("fields")

local PAGE_SIZE = 50

function on_init()
  db.define_table("links", {
    columns = {
      { name = "url", type = "text", not_null = true, unique = true },
      { name = "title", type = "text", not_null = true },
      { name = "shared", type = "boolean", not_null = true, default = 0 },
    },
    indexes = { { columns = { "shared" } } },
  })
end

local function present(row)
  return { id = row.id, url = row.url, title = row.title, shared = row.shared == 1, created_at = row.created_at }
end

local function page(req, where)
  local number = tonumber(req.query.page or 1)
  if not number or number < 1 or number > 1e6 or number % 1 ~= 0 then
    http.error(400, "page must be a whole number from 1 to 1000000")
  end
  -- Ids are ULIDs, which sort by time.
  local rows = db.query("links", { where = where, order_by = "id DESC", limit = PAGE_SIZE, offset = (number - 1) * PAGE_SIZE })
  for index, row in ipairs(rows) do
    rows[index] = present(row)
  end
  return { json = { links = rows, total = db.count("links", { where = where }) } }
end

local function find(id)
  return db.query_one("links", { where = { id = id } }) or http.error(404, "no such link")
end

local function refuse_repeat(url, own_id)
  local twin = url and db.query_one("links", { where = { url = url } })
  if twin and twin.id ~= own_id then
    http.error(409, "this url is already saved", { details = { id = twin.id } })
  end
end

http.handle("GET", "/shared", function(req)
  return page(req, { shared = true })
end, { public = true })

http.handle("GET", "/links", function(req)
  return page(req, {})
end)

http.handle("GET", "/links/{id}", function(req)
  return { json = present(find(req.params.id)) }
end)

-- Any signed-in user reaches a private route, so the plugin decides who may change things.
http.use(function(req)
  if req.method ~= "GET" and req.method ~= "HEAD" and req.user.role == "viewer" then
    http.error(403, "viewers cannot change links")
  end
end)

http.handle("POST", "/links", function(req)
  local values = fields.read(req.json, { required = true })
  local id
  -- The transaction keeps two requests from both finding the url free.
  assert(db.transaction(function()
    refuse_repeat(values.url)
    id = db.insert("links", values)
  end))
  return { status = 201, json = present(find(id)) }
end)

http.handle("PATCH", "/links/{id}", function(req)
  local id, values = req.params.id, fields.read(req.json, { required = false })
  assert(db.transaction(function()
    find(id)
    refuse_repeat(values.url, id)
    db.update("links", { set = values, where = { id = id } })
  end))
  return { json = present(find(id)) }
end)

http.handle("DELETE", "/links/{id}", function(req)
  if assert(db.delete("links", { where = { id = req.params.id } })) == 0 then
    http.error(404, "no such link")
  end
  return { status = 204 }
end)
