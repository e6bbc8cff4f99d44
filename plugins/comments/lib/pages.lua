-- The CMS's pages, as far as comments need them. The locale "" is the host's default.
local config = require("config")

local pages = {}

local function listed(list, wanted)
  for _, item in ipairs(list) do
    if item == wanted then
      return true
    end
  end
  return false
end

--- Raises if the host cannot say, so that an outage never passes for a deleted page.
local function get(content_type, id, locale, status)
  local page, problem = content.get(content_type, id, { status = status, locale = locale ~= "" and locale or nil })
  assert(not problem, problem)
  return page
end

function pages.exists(content_type, id, locale)
  return get(content_type, id, locale) ~= nil
end

--- The page, if it is published and takes comments. The arguments may be a visitor's.
function pages.open(content_type, id, locale)
  local known = listed(config.content_types, content_type) and (locale == "" or listed(config.locales, locale))
  if not known or #id > 200 or id:find("[%z%c]") or not utf8.len(id) then
    return nil
  end
  local page = get(content_type, id, locale, "published")
  -- A host with numbers for ids may find page 7 as "007" too.
  return page and page.id == id and page or nil
end

function pages.title(page)
  local title = page[config.title_field]
  return type(title) == "string" and title ~= "" and text.truncate(title, 100) or page.id
end

return pages
