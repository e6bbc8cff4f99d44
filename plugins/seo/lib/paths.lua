-- The paths of the site. A path is plain text until `encode` makes it part of a URL.
local config = require("config")

local paths = {}

local MAX_URL = 2047 -- The limit of the sitemap protocol.

function paths.encode(path)
  return (url.encode(path):gsub("%%2F", "/"))
end

--- The same for every spelling of one path: accents composed or not, with a final slash or without.
function paths.key(path)
  return (text.normalize(path):gsub("(.)/$", "%1"))
end

--- Nil if a field of the pattern is empty, or the result could not be a URL.
function paths.of(page, pattern)
  local complete = true
  local path = pattern:gsub("{([%w_]+)}", function(field)
    local value = page[field]
    complete = complete and value ~= "" and (type(value) == "string" or type(value) == "number")
    return complete and tostring(value) or ""
  end):gsub("//+", "/")
  if not complete then
    return nil
  elseif (path .. "/"):find("/%.%.?/") or #config.origin + #paths.encode(path) > MAX_URL then
    log.warn("a page is left out, because its path is too long or has . or .. as a part", { id = page.id })
    return nil
  end
  return path
end

return paths
