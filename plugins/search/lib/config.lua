-- The settings, checked as the plugin loads, so that a wrong one is refused when it is set.
local config = { sources = {}, page_size = settings.get("page_size") }

local MAX_LOCALES = 50
local FORMATS = { html = true, markdown = true, plain = true }
local PER_TYPE = { title_field = true, text_fields = true, text_format = true, url_pattern = true }

local function need(holds, name, rule)
  if not holds then
    error(("the setting %s %s"):format(name, rule), 0)
  end
end

local function is_list_of_names(list)
  if type(list) ~= "table" then
    return false
  end
  for key, name in pairs(list) do
    if type(key) ~= "number" or type(name) ~= "string" or name == "" then
      return false
    end
  end
  return true
end

--- The settings for one type of content, or nil if it is not searched.
function config.source(name)
  for _, source in ipairs(config.sources) do
    if source.type == name then
      return source
    end
  end
end

--- The options with which `content` gives what the public sees.
function config.scope(locale)
  return { status = "published", locale = locale ~= "" and locale or nil }
end

local function read_source(entry)
  local source = type(entry) == "table" and entry or { type = entry }
  need(type(source.type) == "string", "content_types", 'must be a list of names, such as ["articles"]')
  need(not config.source(source.type), "content_types", "names " .. source.type .. " twice")
  for name in pairs(source) do
    need(name == "type" or PER_TYPE[name], "content_types", ("cannot set %s for one type"):format(name))
  end
  local result = { type = source.type }
  for name in pairs(PER_TYPE) do
    result[name] = source[name] or settings.get(name)
  end
  need(type(result.title_field) == "string", "title_field", "must be the name of a field")
  need(is_list_of_names(result.text_fields), "text_fields", 'must be a list of names, such as ["body"]')
  need(FORMATS[result.text_format], "text_format", 'must be "html", "markdown" or "plain"')
  local pattern = type(result.url_pattern) == "string" and result.url_pattern or ""
  need(pattern:find("^/") or pattern:find("^https?://"), "url_pattern", "must start with / or https://")
  return result
end

for _, entry in ipairs(settings.get("content_types")) do
  table.insert(config.sources, read_source(entry))
end
need(#config.sources > 0, "content_types", 'must be a list of names, such as ["articles"]')
need(config.page_size >= 1 and config.page_size <= 50, "page_size", "must be from 1 to 50")

local locales = settings.get("locales") or {}
need(is_list_of_names(locales) and #locales <= MAX_LOCALES, "locales", ('must be a list of up to %d names, such as ["en", "de"]'):format(MAX_LOCALES))
-- "" stands for the host's default.
config.locales = #locales > 0 and locales or { "" }

--- Changes whenever the settings ask for another index.
config.fingerprint = crypto.sha256(json.encode({ config.sources, config.locales }))

return config
