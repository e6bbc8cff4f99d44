-- A sitemap may list only what is below its own folder, so its parts differ by their query alone.
local config = require("config")
local index = require("index")
local xml = require("xml")

local sitemap = {}

local ORIGIN = xml.escape(config.origin)
local LATEST = db.agg_max("modified", "latest")

--- An encoded path has nothing left to escape.
local function document(root, item, rows)
  local lines = { "<" .. root .. ' xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">' }
  local open, close = "<" .. item .. "><loc>" .. ORIGIN, "</" .. item .. ">"
  for position, row in ipairs(rows) do
    lines[position + 1] = open .. row.path .. "</loc>" .. (row.latest and "<lastmod>" .. row.latest .. "</lastmod>" or "") .. close
  end
  lines[#lines + 1] = "</" .. root .. ">"
  return xml.response("application/xml", lines)
end

local function pages(part)
  return assert(db.query("pages", { columns = { "path", LATEST }, where = { listed = 1, part = part }, group_by = "path", limit = index.PART_SIZE }))
end

function sitemap.serve(req)
  if req.query.part then
    local rows = req.query.part:find("^[1-9]%d?%d?%d?%d?$") and pages(tonumber(req.query.part)) or {}
    if #rows == 0 then
      http.error(404, "the sitemap has no such part")
    end
    return document("urlset", "url", rows)
  elseif assert(db.count("pages", { where = { listed = 1 } })) <= index.PART_SIZE then
    return document("urlset", "url", pages())
  end
  local parts = assert(db.query("pages", { columns = { "part", LATEST }, where = { listed = 1 }, group_by = "part", limit = 10000 }))
  for _, row in ipairs(parts) do
    row.path = "/sitemap.xml?part=" .. row.part
  end
  return document("sitemapindex", "sitemap", parts)
end

return sitemap
