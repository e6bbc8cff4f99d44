-- The settings, checked as the plugin loads, so that a wrong one is refused when it is set.
local config = {}

local function need(holds, name, rule)
  if not holds then
    error(("the setting %s %s"):format(name, rule), 0)
  end
end

for _, name in ipairs({ "modified_field", "published_field", "noindex_field", "feed_size", "title_field", "summary_field", "summary_length" }) do
  config[name] = settings.get(name)
end
need(config.feed_size >= 1 and config.feed_size <= 100, "feed_size", "must be from 1 to 100")
need(config.summary_length >= 0 and config.summary_length <= 2000, "summary_length", "must be from 0 to 2000")

local site = url.parse(settings.get("site_url")) or {}
config.origin = (site.href or ""):match("^(https?://[^/@]+)/$")
need(config.origin, "site_url", "must look like https://www.example.com; a path belongs in url_patterns")
config.feed_title = settings.get("feed_title") or site.host

local MAX_LOCALES = 100 -- One task reads them all, within its budget of operations.

--- By type, then by locale. The locale "" is the host's default.
config.patterns = {}
for content_type, given in pairs(settings.get("url_patterns")) do
  local by_locale, count = type(given) == "table" and given or { [""] = given }, 0
  for locale, pattern in pairs(by_locale) do
    need(type(content_type) == "string" and type(locale) == "string" and type(pattern) == "string", "url_patterns", 'must look like {"articles": "/blog/{slug}"}')
    need(pattern:gsub("{[%w_]+}", ""):find("^/[^{}?#]*$"), "url_patterns", ('has "%s"; a path starts with /, has no ? or #, and names fields as in {slug}'):format(pattern))
    count = count + 1
  end
  need(count >= 1 and count <= MAX_LOCALES, "url_patterns", ("must give %s from 1 to %d languages"):format(content_type, MAX_LOCALES))
  config.patterns[content_type] = by_locale
end

config.feed_types = settings.get("feed_types")
for position, content_type in pairs(config.feed_types or {}) do
  need(type(position) == "number" and config.patterns[content_type], "feed_types", "must be a list of types that are in url_patterns")
end

return config
