-- Public forms: validation, a throttle in kv, and an export for spreadsheets.
plugin_info = {
  name = "forms",
  version = "1.0.0",
  description = "Takes submissions to public forms, and exports them as CSV",
  author = "The modula-plugins authors",
  license = "MIT",
  settings = {
    max_per_hour = { type = "integer", default = 5, description = "Submissions an hour from one address" },
  },
}

local csv = require("csv")
local forms = require("forms")
local validate = require("validate")

local HOUR = 3600
-- So many of the longest submissions still fit in one response.
local EXPORT_ROWS = 500

function on_init()
  db.define_table("submissions", {
    columns = {
      { name = "form", type = "text", not_null = true },
      { name = "answers", type = "json", not_null = true },
    },
    indexes = { { columns = { "form", "id" } } },
  })
end

local function fields_of(req)
  return forms[req.params.form] or http.error(404, "no such form")
end

-- Any signed-in user reaches a private route, and submissions are personal data.
local function require_staff(req)
  if req.user.role ~= "admin" and req.user.role ~= "editor" then
    http.error(403, "only admins and editors handle submissions")
  end
end

-- kv.incr is atomic, so requests that come at once cannot slip past the limit together.
local function throttle(req)
  if kv.incr("sent:" .. req.client_ip, 1, { ttl = HOUR }) > settings.get("max_per_hour") then
    http.error(429, "too many submissions; try again later")
  end
end

-- Takes JSON, or what an HTML form posts.
http.handle("POST", "/{form}", function(req)
  local answers, problems = validate(fields_of(req), req.json or req.form)
  if not answers then
    http.error(400, "some fields need correcting", { code = "INVALID_FIELDS", details = problems })
  end
  throttle(req)
  local id = assert(db.insert("submissions", { form = req.params.form, answers = answers }))
  return { status = 201, json = { id = id } }
end, { public = true })

-- Oldest first. When there is more, the Link header names the next part.
http.handle("GET", "/{form}/export.csv", function(req)
  require_staff(req)
  local fields = fields_of(req)
  local rows = assert(db.query("submissions", {
    where = { form = req.params.form, id = req.query.after and db.gt(req.query.after) },
    order_by = "id",
    limit = EXPORT_ROWS + 1,
  }))
  local headers = {
    ["Content-Type"] = "text/csv; charset=utf-8",
    ["Content-Disposition"] = ('attachment; filename="%s.csv"'):format(req.params.form),
  }
  if #rows > EXPORT_ROWS then
    table.remove(rows)
    headers.Link = ('<export.csv?after=%s>; rel="next"'):format(rows[#rows].id)
  end

  local lines = { { "id", "received_at" } }
  for _, field in ipairs(fields) do
    table.insert(lines[1], field.name)
  end
  for _, row in ipairs(rows) do
    local answers, line = json.decode(row.answers), { row.id, row.created_at }
    for _, field in ipairs(fields) do
      table.insert(line, answers[field.name] or "")
    end
    table.insert(lines, line)
  end
  return { headers = headers, body = csv(lines) }
end)

http.handle("DELETE", "/{form}/{id}", function(req)
  require_staff(req)
  if assert(db.delete("submissions", { where = { form = req.params.form, id = req.params.id } })) == 0 then
    http.error(404, "no such submission")
  end
  return { status = 204 }
end)
