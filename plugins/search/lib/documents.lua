-- Turns a document of the CMS into a row of the index.
local plain_text = require("plain_text")

local documents = {}

-- A slug may have several segments. Empty ones are dropped, as "//host" would leave the site.
local function path(value)
  local segments = {}
  for segment in tostring(value):gmatch("[^/]+") do
    table.insert(segments, url.encode(segment))
  end
  return table.concat(segments, "/")
end

-- Nil if the page lacks a field that its address needs.
local function address(source, locale, page)
  local known, complete = { type = source.type, locale = locale ~= "" and locale or nil }, true
  local result = source.url_pattern:gsub("{([%w_]+)}", function(name)
    local value = known[name] or page[name]
    if (type(value) ~= "string" and type(value) ~= "number") or value == "" then
      complete = false
      return ""
    end
    return path(value)
  end)
  return complete and (result:gsub("^//+", "/")) or nil
end

-- One page that cannot be read must not keep the others out of the index.
local function field_text(page, field, format)
  local ok, result = pcall(plain_text, page[field], format)
  if ok then
    return result
  end
  log.warn("a field is left out of the index", { id = page.id, field = field, problem = tostring(result) })
  return ""
end

--- With only the `id` of a page, it is a row that no search finds.
function documents.row(source, locale, page)
  local texts = {}
  for _, field in ipairs(source.text_fields) do
    local found = field_text(page, field, source.text_format)
    if found ~= "" then
      table.insert(texts, found)
    end
  end
  local row = {
    id = json.encode({ source.type, locale, page.id }),
    content_type = source.type,
    content_id = page.id,
    locale = locale,
    url = address(source, locale, page) or "",
    title = field_text(page, source.title_field, "plain"),
    body = table.concat(texts, "\n"),
  }
  row.has_text = row.title ~= "" or row.body ~= ""
  row.digest = crypto.sha256(table.concat({ row.url, row.title, row.body }, "\0"), "base64")
  return row
end

return documents
