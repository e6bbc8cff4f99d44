-- The settings, checked as the plugin loads, so that a wrong one is refused when it is set.
local config = {}

local function need(holds, name, rule)
  if not holds then
    error(("the setting %s %s"):format(name, rule), 0)
  end
end

local function names(name, example)
  local list = settings.get(name) or {}
  for key, value in pairs(list) do
    need(type(key) == "number" and type(value) == "string", name, "must be a list of names, such as " .. example)
  end
  return list
end

for name, range in pairs({
  max_length = { 1, 10000 },
  max_image_kb = { 0, 4096 },
  page_size = { 1, 50 },
  posts_per_hour = { 1, 1000000 },
  max_links = { 0, 1000 },
  keep_spam_days = { 0, 3660 },
  keep_deleted_days = { 0, 366 },
}) do
  config[name] = settings.get(name)
  need(config[name] >= range[1] and config[name] <= range[2], name, ("must be from %d to %d"):format(range[1], range[2]))
end

for _, name in ipairs({ "title_field", "hold_all", "require_email", "blocked_words", "akismet_key", "akismet_url", "site_url" }) do
  config[name] = settings.get(name)
end

config.content_types = names("content_types", '["articles"]')
config.locales = names("locales", '["en", "de"]')

if config.akismet_key then
  need((url.parse(config.akismet_url) or {}).host, "akismet_url", "must be a whole address, starting with https://")
  need((url.parse(config.site_url or "") or {}).host, "site_url", "must be an address such as https://www.example.com, since akismet_key is set")
end

return config
