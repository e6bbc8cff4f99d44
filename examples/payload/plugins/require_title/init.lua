plugin_info = {
  name = "require_title",
  version = "1.0.0",
  description = "Refuses an article without a title",
}

local function check(article)
  if not (article.title or ""):match("%S") then
    hooks.reject("an article needs a title", { details = { field = "title" } })
  end
end

hooks.on("before_create", "articles", check)
hooks.on("before_update", "articles", check)
