-- The latest pages, as Atom.
local config = require("config")
local index = require("index")
local xml = require("xml")

local feed = {}

local MAX_SOURCE = 20000 -- Bytes of a page that are parsed for its summary.

--- The text of a tree, as the rich text editors of Strapi and Payload store it.
local function gather(node, found)
  if type(node) ~= "table" or found.bytes > MAX_SOURCE then
    return found
  elseif type(node.text) == "string" then
    found[#found + 1], found.bytes = node.text, found.bytes + #node.text
    return found
  end
  for _, child in ipairs(node.children or node.root and { node.root } or node) do
    gather(child, found)
  end
  if node.type ~= "link" and node.type ~= "autolink" then
    found[#found + 1] = " "
  end
  return found
end

local function plain(source)
  source = source:sub(1, MAX_SOURCE)
  return html.strip(source:find("^%s*<") and source or html.markdown(source, { html = true }))
end

function feed.summary(value)
  local ok, words = true, ""
  if type(value) == "table" then
    words = table.concat(gather(value, { bytes = 0 }))
  elseif type(value) == "string" then
    -- Markup that is nested too deeply raises, and one page must not take the feed down.
    ok, words = pcall(plain, value)
  end
  return ok and text.truncate(table.concat(text.split(words), " "), config.summary_length) or ""
end

--- A UUID that stays the same when a page moves, so that feed readers do not show it as new.
local function urn(...)
  local hex = crypto.sha256(json.encode({ config.origin, ... }))
  return ("urn:uuid:%s-%s-8%s-8%s-%s"):format(hex:sub(1, 8), hex:sub(9, 12), hex:sub(14, 16), hex:sub(18, 20), hex:sub(21, 32))
end

local function element(name, value)
  return value and value ~= "" and ("<%s>%s</%s>"):format(name, xml.escape(value), name) or ""
end

local function entry(row, page, updated)
  local title = page[config.title_field]
  return table.concat({
    row.locale == "" and "<entry>" or ('<entry xml:lang="%s">'):format(xml.escape(row.locale)),
    element("id", urn(row.content_type, row.locale, row.content_id)),
    element("title", type(title) == "string" and title ~= "" and text.truncate(title, 500) or row.address),
    ('<link href="%s"/>'):format(xml.escape(config.origin .. row.path)),
    element("published", row.published),
    element("updated", updated),
    element("summary", config.summary_length > 0 and feed.summary(page[config.summary_field])),
    "</entry>",
  })
end

function feed.serve(req)
  local locale = req.query.locale
  if locale and not locale:find("^[%w_-]+$") then
    http.error(400, "locale must be one of the site's languages, such as en")
  end
  local rows = assert(db.query("pages", {
    where = { listed = 1, locale = locale, content_type = config.feed_types and db.in_list(config.feed_types) },
    order_by = "published DESC",
    limit = config.feed_size,
  }))
  local entries, latest = {}, "1970-01-01T00:00:00Z"
  for _, row in ipairs(rows) do
    local page, problem = content.get(row.content_type, row.content_id, index.scope(row.locale))
    if problem then
      log.warn("a page is left out of the feed: " .. problem, { type = row.content_type, id = row.content_id })
    elseif page then
      local updated = row.modified or row.published or row.created_at
      entries[#entries + 1] = entry(row, page, updated)
      latest = updated > latest and updated or latest
    end
  end
  return xml.response("application/atom+xml", {
    '<feed xmlns="http://www.w3.org/2005/Atom">',
    element("id", urn(locale or "")),
    element("title", config.feed_title),
    "<author>" .. element("name", config.feed_title) .. "</author>",
    ('<link href="%s/"/>'):format(xml.escape(config.origin)),
    ('<link rel="self" href="%s"/>'):format(xml.escape(config.origin .. "/feed.xml" .. (locale and "?locale=" .. locale or ""))),
    element("updated", latest),
    table.concat(entries, "\n"),
    "</feed>",
  })
end

return feed
