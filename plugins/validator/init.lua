-- Before-hooks that refuse bad content and fill in what is missing.
plugin_info = {
  name = "validator",
  version = "1.1.0",
  description = "Requires a title, fills in the slug, and refuses to publish an empty page",
  author = "The modula-plugins authors",
  license = "MIT",
}

local function is_blank(value)
  return value == nil or text.trim(value) == ""
end

local function require_body(data)
  if is_blank(data.body) then
    hooks.reject("a page needs a body before it is published", { details = { field = "body" } })
  end
end

local function check(data)
  -- Unlike error(), hooks.reject never trips the hook, however many bad saves there are.
  if is_blank(data.title) then
    hooks.reject("title is required", { details = { field = "title" } })
  end
  if is_blank(data.slug) then
    local slug = text.slug(data.title, { max_length = 80 })
    data.slug = slug ~= "" and slug or data.id:lower()
  end
  -- No publish event fires for a row that already was published.
  if data.status == "published" and data._previous and data._previous.status == "published" then
    require_body(data)
  end
end

-- Only edits to the fields in `writes` are kept.
hooks.on("before_create", "content_data", check, { writes = { "slug" } })
hooks.on("before_update", "content_data", check, { writes = { "slug" } })
hooks.on("before_publish", "content_data", require_body, { on_create = true })
